"""The routes and importers that release ad037a9 listed together, and that now belong to several features."""

from settlement.accounts.deviation.imports import rates
from settlement.accounts.energy import imports as energy_imports
from settlement.accounts.energy import routes as energy
from settlement.accounts.imbalance.imports import regional_blocks
from settlement.accounts.reactive import imports as reactive_imports
from settlement.accounts.reactive import routes as reactive
from settlement.regional import imports as regional_imports
from settlement.regional import routes as regional

PAGES = [*regional.PAGES, *energy.PAGES, *reactive.PAGES]
API = [*regional.API, *energy.API, *reactive.API]
MENU = [*regional.MENU, *reactive.MENU, *energy.MENU]
FIGURE_IMPORTERS = [*energy_imports.IMPORTERS, *reactive_imports.IMPORTERS]
REGIONAL_IMPORTERS = [*regional_imports.IMPORTERS, *regional_blocks.IMPORTERS, *rates.IMPORTERS]
