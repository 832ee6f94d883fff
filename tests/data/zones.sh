#!/usr/bin/env bash
# The flows and costs that load points and connectors give on real places, against SciPy from every building.
exec scripts/python.sh -B tests/tools/zone_models.py test
