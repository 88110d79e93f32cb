package eigen

import (
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
)

// Masses returns the modal mass φᵀ·M·φ of a mode of vibration φ, and its effective mass (φᵀ·M·r)² / φᵀ·M·φ for the
// unit translation r along each axis. The basis sums to 1, so r is 1 at every node.
func Masses(mass *sparse.Matrix, mode []float64) (modal float64, effective [3]float64) {
	momentum := make([]float64, len(mode))
	mass.MulVec(momentum, mode)
	modal = dense.Dot(momentum, mode)
	for i, v := range momentum {
		effective[i%3] += v
	}
	for k, sum := range effective {
		effective[k] = sum * sum / modal
	}
	return modal, effective
}
