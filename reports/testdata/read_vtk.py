"""Read every .vtu under a folder with VTK and with meshio, and print what they found as JSON.

Exits with an error if either reader fails, if they disagree, or if a .pvd names a file that is missing.
"""
import json
import sys
from pathlib import Path
from xml.etree import ElementTree

import meshio
import numpy
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader


def read(path: Path) -> dict:
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    grid, other = reader.GetOutput(), meshio.read(path)
    numpy.testing.assert_array_equal(vtk_to_numpy(grid.GetPoints().GetData()), other.points)
    numpy.testing.assert_array_equal(vtk_to_numpy(grid.GetCells().GetConnectivityArray()), other.cells[0].data.ravel())
    largest = {}
    for name, values in other.point_data.items():
        numpy.testing.assert_array_equal(vtk_to_numpy(grid.GetPointData().GetArray(name)), values)
        largest[name] = float(numpy.linalg.norm(values.reshape(len(values), -1), axis=1).max())
    return {"points": grid.GetNumberOfPoints(), "cells": grid.GetNumberOfCells(), "largest": largest}


def main(folder: Path) -> None:
    found = {path.relative_to(folder).as_posix(): read(path) for path in folder.rglob("*.vtu")}
    for series in folder.glob("*.pvd"):
        for entry in ElementTree.parse(series).iter("DataSet"):
            if entry.get("file") not in found:
                sys.exit(f"{series.name} names {entry.get('file')}, which is missing")
    json.dump(found, sys.stdout, allow_nan=False)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
