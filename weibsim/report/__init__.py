"""Tables, printouts, figures and the HTML page, from results."""
