"""Renders the view `drive` in QGIS, with docs/graph.qml, over the table `buildings`. Usage: LON LAT PICTURE"""

import os
import sys

from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsDataSourceUri,
    QgsFillSymbol,
    QgsLayoutExporter,
    QgsLayoutItemLabel,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF

MAP_MM = QRectF(0, 0, 200, 140)
LEGEND_MM = 70
MAP_UNITS_PER_MM = 4.5


def layer(table: str, title: str) -> QgsVectorLayer:
    source = QgsDataSourceUri()
    source.setDatabase(os.environ["PGDATABASE"])
    source.setDataSource("public", table, "geom", aKeyColumn="id")
    loaded = QgsVectorLayer(source.uri(), title, "postgres")
    if not loaded.isValid():
        sys.exit(f"QGIS could not load {table}")
    return loaded


def draw(lon: float, lat: float, picture: str) -> None:
    graph, buildings = layer("drive", "drive"), layer("buildings", "buildings")
    message, is_styled = graph.loadNamedStyle("docs/graph.qml")
    if not is_styled:
        sys.exit(message)
    buildings.renderer().setSymbol(QgsFillSymbol.createSimple({"color": "#ddd6c8", "outline_style": "no"}))
    project = QgsProject.instance()
    project.addMapLayers([graph, buildings])

    page = QgsPrintLayout(project)
    page.initializeDefaults()
    page.pageCollection().page(0).setPageSize(QgsLayoutSize(MAP_MM.width() + LEGEND_MM, MAP_MM.height()))
    view = QgsLayoutItemMap(page)
    view.attemptSetSceneRect(MAP_MM)
    view.setCrs(QgsCoordinateReferenceSystem("EPSG:3857"))
    centre = QgsCoordinateTransform(graph.crs(), view.crs(), project).transform(lon, lat)
    size = MAP_MM.size() * MAP_UNITS_PER_MM
    view.setExtent(QgsRectangle.fromCenterAndSize(centre, size.width(), size.height()))
    view.setLayers([graph, buildings])
    legend = QgsLayoutItemLegend(page)
    legend.setLinkedMap(view)
    legend.attemptMove(QgsLayoutPoint(MAP_MM.width() + 1, 2))
    credit = QgsLayoutItemLabel(page)
    credit.setText("© OpenStreetMap contributors")
    credit.attemptSetSceneRect(QRectF(MAP_MM.width() + 3, MAP_MM.height() - 7, LEGEND_MM, 6))
    for item in (view, legend, credit):
        page.addLayoutItem(item)

    if not QgsLayoutExporter(page).renderPageToImage(0, dpi=90).save(picture):
        sys.exit(f"could not write {picture}")


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    draw(float(sys.argv[1]), float(sys.argv[2]), sys.argv[3])
    application.exitQgis()
