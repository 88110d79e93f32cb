// Package midsurface reduces the closed boundary mesh of a thin-walled solid to its mid-surface and thickness.
//
// The method is mid-surface abstraction by face pairs: M. Rezayat, "Midsurface abstraction from 3D solid models:
// general theory and applications", Computer-Aided Design 28, 1996. That works on the faces of a CAD model. We have
// only triangles, so we recover the faces from the mesh, and offset one face of each pair instead of interpolating both.
//
// [Idealise] takes each body of a solid through these stages, which give a mid-surface whose walls share their edges:
//
//	stage                 function               result
//	face-pair detection   detectFacePairs        facePairs: the faces that bound walls
//	thickness             measureThickness       thicknessField: at each vertex and of each face
//	outlines              classifyOutlines       outlines: how each wall ends, edge by edge
//	offset                offsetSides            the vertices of one side of each wall, moved to its middle
//	extend and trim       extendOutlines, trim   workMesh: walls that reach their rims and each other
//	stitch                stitchSeams, imprint   the same workMesh, with the walls sharing edges
//	validate              validate               whether it is faithful to the solid
//
// A body that has more than walls fails one of them, and is idealised instead:
//
//	slabs                 chooseSlabs            one face for each wall, the plain one
//	offset                looseSurface           those faces moved to the middle, and carried through under features
//	profiles              measureProfiles        the thickness and the offset from point to point
//	leftover              findLeftover           the material that is in no wall, as masses
//
// Last, join ties the pieces of all bodies wherever material leads from one to another, and gatherDoubts lists the
// places where the part is not as stiff as its walls.
//
// A stage does not change what earlier stages found about the solid. Only the work mesh is edited in place.
//
// The terms are these. A wall is the material between two sides that face each other at a small distance. A face, or
// skin, is a smooth piece of one side. A rim is a narrow strip that closes a wall from side to side, and a riser is
// the strip at a step in thickness. An outline is a boundary loop of a face. A seam is an edge of the mid-surface
// that must be joined to another piece. Sag is the distance from a chord or a triangle to the smooth surface.
package midsurface
