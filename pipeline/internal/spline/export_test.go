package spline

import "github.com/tcbshell/tcbshell/pipeline/internal/tcb"

// Restore returns a stored patch's surface and control points.
var Restore = restore

// TakeTable removes and returns the table that is kept for a cell, if there is one.
func (p *Patch) TakeTable(cell int) *tcb.Table { return p.tables[cell].Swap(nil) }
