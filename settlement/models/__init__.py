from common import discovery

discovery.submodules(__name__)
