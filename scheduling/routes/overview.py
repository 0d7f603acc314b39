from scheduling.views.overview import grid_figures

FIGURES = [grid_figures]
