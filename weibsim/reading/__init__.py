"""Reading a user's life-data file.

bytes (`sources`) -> a table of cells (`delimited`, `workbook`) -> columns (`header`) -> their
`roles` and one of the `layouts` -> `LifeData` (`reader`), unless a column (`leftovers`) or a row
(`summaries`) that was left over could change them.
"""

from weibsim.reading.options import ReadOptions
from weibsim.reading.reader import Reading
from weibsim.reading.sources import DataSource, read_data, read_life_data

__all__ = ["DataSource", "ReadOptions", "Reading", "read_data", "read_life_data"]
