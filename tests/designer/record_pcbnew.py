"""Records what KiCad itself makes of a board, as the reference for our readers.

    /usr/bin/python3 tests/designer/record_pcbnew.py OUT.zip BOARD.kicad_pcb

The ZIP holds the Gerber and drill files, and in pcbnew.json the polygons of each copper layer and
of the outline, and the pads' centres. It needs the Python module of KiCad 6 or 9 (the package
`kicad` of Debian 12 or 13).
"""

import json
import sys
import tempfile
import zipfile
from pathlib import Path

import pcbnew

IS_KICAD_6 = pcbnew.Version().startswith("6.")


def rings(polygons):
    """Each polygon as its outer ring and its holes, in mm."""

    def points(chain):
        corners = (chain.CPoint(n) for n in range(chain.PointCount()))
        return [[round(corner.x / 1e6, 3), round(corner.y / 1e6, 3)] for corner in corners]

    return [
        [points(polygons.Outline(n))]
        + [points(polygons.Hole(n, hole)) for hole in range(polygons.HoleCount(n))]
        for n in range(polygons.OutlineCount())
    ]


def centre(pad):
    at = pad.ShapePos() if IS_KICAD_6 else pad.ShapePos(pcbnew.F_Cu)
    return at.x / 1e6, at.y / 1e6


def geometry(board):
    copper = []
    for layer in board.GetEnabledLayers().CuStack():
        polygons = pcbnew.SHAPE_POLY_SET()
        board.ConvertBrdLayerToPolygonalContours(layer, polygons)
        polygons.Simplify(*([pcbnew.SHAPE_POLY_SET.PM_FAST] if IS_KICAD_6 else []))
        copper.append(rings(polygons))
    outline = pcbnew.SHAPE_POLY_SET()
    board.GetBoardPolygonOutlines(outline)
    pads = [
        [f"{part.GetReference()}.{pad.GetNumber()}", *centre(pad)]
        for part in board.GetFootprints()
        for pad in part.Pads()
        if pad.GetNumber() and pad.IsOnCopperLayer()
    ]
    return {"version": pcbnew.Version(), "copper": copper, "outline": rings(outline), "pads": pads}


def plot(board, folder):
    plotter = pcbnew.PLOT_CONTROLLER(board)
    options = plotter.GetPlotOptions()
    options.SetOutputDirectory(folder)
    options.SetUseGerberX2format(True)
    options.SetIncludeGerberNetlistInfo(True)
    if IS_KICAD_6:
        options.SetExcludeEdgeLayer(True)
    options.SetUseAuxOrigin(False)
    options.SetPlotFrameRef(False)
    options.SetDrillMarksType(0)
    job = pcbnew.GERBER_JOBFILE_WRITER(board)
    for layer in [*board.GetEnabledLayers().CuStack(), pcbnew.Edge_Cuts]:
        plotter.SetLayer(layer)
        plotter.OpenPlotfile(board.GetLayerName(layer), pcbnew.PLOT_FORMAT_GERBER, "")
        plotter.PlotLayer()
        job.AddGbrFile(layer, Path(plotter.GetPlotFileName()).name)
    plotter.ClosePlot()
    job.CreateJobFile(f"{folder}/board.gbrjob")
    drill = pcbnew.EXCELLON_WRITER(board)
    drill.SetFormat(True)
    drill.SetOptions(False, False, (pcbnew.wxPoint if IS_KICAD_6 else pcbnew.VECTOR2I)(0, 0), False)
    drill.CreateDrillandMapFilesSet(folder, True, False)


def record(target, source):
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as aside:
        copy = Path(aside, Path(source).name)  # KiCad writes its settings beside a board
        copy.write_bytes(Path(source).read_bytes())
        board = pcbnew.LoadBoard(str(copy))
        Path(folder, "pcbnew.json").write_text(json.dumps(geometry(board), separators=(",", ":")))
        plot(board, folder)
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
            for file in sorted(Path(folder).iterdir()):
                archive.write(file, file.name)


if __name__ == "__main__":
    record(*sys.argv[1:])
