// Package spell suggests what a mistyped name was meant to be.
package spell

import (
	"math"
	"strings"

	"github.com/agnivade/levenshtein"
)

// longest bounds the part of a name that is compared, since the cost is the product of the lengths.
const longest = 64

// Nearest returns the option most like word, whatever the letter case, or "" if there are none. One that contains
// the word or is contained in it, as youngs_modulus and modulus, is nearer than any that is merely spelt alike.
func Nearest(word string, options []string) (nearest string) {
	const telling = 3 // shorter fragments are found anywhere
	word = folded(word)
	least := math.Inf(1)
	for _, option := range options {
		other := folded(option)
		distance := float64(levenshtein.ComputeDistance(word, other))
		if min(len(word), len(other)) >= telling && (strings.Contains(word, other) || strings.Contains(other, word)) {
			distance /= longest
		}
		if distance /= float64(len(word) + len(other) + 1); distance < least {
			least, nearest = distance, option
		}
	}
	return nearest
}

func folded(name string) string { return strings.ToLower(name[:min(len(name), longest)]) }
