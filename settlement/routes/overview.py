from settlement.views.overview import money_figures

FIGURES = [money_figures]
