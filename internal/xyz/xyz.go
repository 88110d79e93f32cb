// Package xyz converts between the vectors that geometry computes with and the arrays that files and results hold.
package xyz

import "gonum.org/v1/gonum/spatial/r3"

// Array returns the coordinates of v in the order x, y, z.
func Array(v r3.Vec) [3]float64 { return [3]float64{v.X, v.Y, v.Z} }

// Vec is the inverse of Array.
func Vec(a [3]float64) r3.Vec { return r3.Vec{X: a[0], Y: a[1], Z: a[2]} }
