"""The document of a fit."""

from collections.abc import Iterator
from functools import partial

from weibsim.report.document import Document, Drawing, Section, warnings_section
from weibsim.report.fit_answer import answer
from weibsim.report.fit_forecast import forecast_answer, forecast_figure, forecast_table
from weibsim.report.fit_set import FitSet, Found, said_of
from weibsim.report.fit_tables import data_tables, result_tables, rows_by_status
from weibsim.text import quoted

_ASSUMPTIONS = (
    "The units are independent, and come from the population that the figures will be used for.",
    "Whether a unit was suspended, or when it was inspected, says nothing about its life to come.",
    "The limits allow for sampling alone: not for a wrong model, a wrongly given shape, errors in "
    "the data, or a way of failing that has not yet shown itself.",
)


def fit_document(found: Found) -> Document:
    fits = FitSet.of(found)
    unit = f"Ages are in the data's own unit ({quoted(fits.first.time_label)})."
    assumed = list(dict.fromkeys(text for fit in fits.worked.values() for text in fit.assumptions))
    lead, forecast = [], []
    if fits.first.forecast:
        lead = [list(forecast_answer(fits))]
        drawing = Drawing(partial(forecast_figure, fits))
        forecast = [Section("Forecast", [drawing, forecast_table(fits)])]
    plot = [Section("Plot", [Drawing.by("weibsim.report.fit_plot:fit_figure", fits)])]
    data = [Section("Data as read", list(data_tables(fits)), printed=False)]
    if fits.first.operating_time is not None:  # totals have no lives to show
        plot = data = []
    return Document(
        [
            Section("Answer", [*lead, *answer(fits), *assumed], "finding"),
            warnings_section(list(_warnings(fits))),
            *forecast,
            *plot,
            Section("Estimates and limits", list(result_tables(fits))),
            Section("What was fitted", [list(_model_and_data(fits))]),
            Section("Assumptions", [unit, *_ASSUMPTIONS], printed=False),
            *data,
        ]
    )


def _warnings(fits: FitSet) -> Iterator[str]:
    """Each once: first those of the whole, then those of some fits, with their labels."""
    own = {label: [f.error] if f.error else f.warnings for label, f in fits.labelled.items()}
    labels_of = said_of(own)
    # A warning of the data holds for a method that failed; one group's does not hold for another.
    everyone = list(fits.labelled if fits.differ_in == "group" else fits.worked)
    shared = [text for text, labels in labels_of.items() if labels == everyone]
    for text in [*shared, *fits.warnings]:
        yield f"Warning: {text}"
    for text, labels in labels_of.items():
        if text not in shared:
            yield f"Warning, for {fits.differ_in} {', '.join(labels)}: {text}"


def _model_and_data(fits: FitSet) -> Iterator[str]:
    for model, formula in {fit.model: fit.formula for fit in fits.worked.values()}.items():
        yield f"Model: {model}, {formula}"
    data = fits.data
    counts = [f"{data.count[rows].sum():,} {name}" for name, rows in rows_by_status(data).items()]
    if fits.first.operating_time is None:
        yield f"Units: {data.units:,} ({', '.join(counts)})"
    if fits.first.read_as:
        yield f"Read as: {fits.first.read_as}"
