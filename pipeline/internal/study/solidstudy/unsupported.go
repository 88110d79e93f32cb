package solidstudy

import (
	"slices"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fault"
)

// checkSupported refuses, by name, what only the shell can do. To ignore a key would give the answer to another question.
func checkSupported(job *configs.Job) error {
	const useShell = "That needs the shell model, and so a part that has a mid-surface. Otherwise "
	laminated := len(job.Plies) > 0 || slices.ContainsFunc(job.Regions, func(g configs.Region) bool { return len(g.Plies) > 0 })
	for _, key := range []struct {
		used         bool
		what, remedy string
	}{
		{job.Analysis.Type == configs.Nonlinear, "a nonlinear analysis", `set analysis.type = "linear" or "buckling".`},
		{laminated, "a laminate, given by [[ply]]", "give the part an isotropic material."},
		{
			slices.ContainsFunc(job.AllLoads(), func(l configs.Load) bool { return l.Difference != 0 }),
			"a difference of temperature through the wall", "give the temperature as a change.",
		},
		{
			slices.ContainsFunc(job.Regions, func(g configs.Region) bool { return g.Thickness > 0 }),
			"a region's thickness, since it analyses the part as drawn", "change the wall in CAD.",
		},
	} {
		if key.used {
			return fault.New("not_on_solid", "the solid model cannot do %s", key.what).Remedy("%s%s", useShell, key.remedy)
		}
	}
	return nil
}
