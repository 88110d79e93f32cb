// Package study carries out the analysis that a job asks for. It checks the job against the mesh, and leaves each
// model's adaptive solution to a package of its own:
//
//	shellstudy  the isogeometric shell, on finer and finer knots
//	adapt       how much to refine, and how much error is left
//	findings    the results of one model, with their warnings
package study

import (
	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// Resolve lays the job's supports and loads on the mesh. It is quick, and refuses what is wrong with a job
// whatever the discretisation.
func Resolve(m *mesh.Mesh, job *configs.Job) (*loadcase.Case, error) {
	c, err := loadcase.Resolve(m, job)
	if err == nil && job.Analysis.Type != configs.Modal && len(c.Loads) == 0 && !c.Moves() {
		return nil, loadcase.ErrNoLoad(job)
	}
	return c, err
}
