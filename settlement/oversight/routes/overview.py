"""Settlement's figures on the home page."""

from settlement.oversight.views.overview import money_figures

FIGURES = [money_figures]
