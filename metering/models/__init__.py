"""Imports every module of models, so that Django finds them."""

from common import discovery

discovery.submodules(__name__)
