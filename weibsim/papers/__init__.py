"""The papers' printed figures and the comparison with them."""
