// Package quantity writes numbers and their units for people to read.
package quantity

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Units are the names of a consistent system's units. Those of an unknown system are empty.
type Units struct {
	Length, Area, Force, Stress, Moment, Mass, Density, Acceleration string
	LineForce, LineMoment                                            string // per length of edge or of section
}

// UnitsOf returns the units that go with a job's unit of length.
func UnitsOf(length string) Units {
	var force, stress, mass, density string
	switch length {
	case "mm":
		force, stress, mass, density = "N", "MPa", "t", "t/mm³"
	case "m":
		force, stress, mass, density = "N", "Pa", "kg", "kg/m³"
	case "in":
		force, stress, mass, density = "lbf", "psi", "lbf·s²/in", "lbf·s²/in⁴"
	default:
		return Units{}
	}
	moment := force + "·" + length
	return Units{
		Length: length, Area: length + "²", Force: force, Stress: stress, Moment: moment, Mass: mass, Density: density,
		Acceleration: length + "/s²", LineForce: force + "/" + length, LineMoment: moment + "/" + length,
	}
}

var superscripts = strings.NewReplacer("-", "⁻", "0", "⁰", "1", "¹", "2", "²", "3", "³", "4", "⁴", "5", "⁵", "6", "⁶", "7", "⁷", "8", "⁸", "9", "⁹")

// Number is x to four significant digits.
func Number(x float64) string { return Digits(x, 4) }

// Digits is x to so many significant digits, less trailing zeros: 0.0123, 1,230, or 1.23×10⁻⁵ beyond 0.0001 to a million.
func Digits(x float64, digits int) string {
	return format(x, digits, func(exponent string) string { return "×10" + superscripts.Replace(exponent) })
}

// Plain is [Digits] for a font that has no superscripts: 1.23e−5.
func Plain(x float64, digits int) string {
	return format(x, digits, func(exponent string) string { return "e" + strings.Replace(exponent, "-", "−", 1) })
}

func format(x float64, digits int, tenTo func(exponent string) string) string {
	if x == 0 {
		return "0"
	}
	if x < 0 {
		return "−" + format(-x, digits, tenTo)
	}
	scientific := strconv.FormatFloat(x, 'e', digits-1, 64)
	mantissa, power, finite := strings.Cut(scientific, "e")
	if !finite {
		return scientific
	}
	exponent, _ := strconv.Atoi(power) // these two parse what strconv has just written
	rounded, _ := strconv.ParseFloat(scientific, 64)
	if exponent < -4 || exponent > 5 {
		if strings.Contains(mantissa, ".") {
			mantissa = strings.TrimSuffix(strings.TrimRight(mantissa, "0"), ".")
		}
		return mantissa + tenTo(strconv.Itoa(exponent))
	}
	whole, fraction, found := strings.Cut(strconv.FormatFloat(rounded, 'f', -1, 64), ".")
	if found {
		return grouped(whole) + "." + fraction
	}
	return grouped(whole)
}

// Count is n with its thousands set apart.
func Count(n int) string { return grouped(strconv.Itoa(n)) }

// Counted is n followed by the singular or the plural of a noun.
func Counted(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return Count(n) + " " + many
}

func grouped(digits string) string {
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "," + digits[i:]
	}
	return digits
}

// Join sets a unit, if there is one, after a number, with a space at which no line breaks.
func Join(number, unit string) string {
	if unit == "" {
		return number
	}
	return number + "\u00a0" + unit
}

// With is x with its unit.
func With(x float64, unit string) string { return Join(Number(x), unit) }

// Percent is a fraction as a percentage, to two digits.
func Percent(fraction float64) string { return Join(Digits(100*fraction, 2), "%") }

// Beside rounds x to the fourth digit of size, so that what is noise beside a quantity of that size shows as 0.
func Beside(x, size float64) float64 {
	if !(size > 0) {
		return x
	}
	decimals := 3 - int(math.Floor(math.Log10(size)))
	rounded, _ := strconv.ParseFloat(fmt.Sprintf("%.0fe%d", x*math.Pow10(decimals), -decimals), 64) // exact, as a product would not be
	if rounded == 0 {
		return 0 // and not −0
	}
	return rounded
}

// Largest is the largest size of any component of v.
func Largest(v [3]float64) float64 { return max(math.Abs(v[0]), math.Abs(v[1]), math.Abs(v[2])) }

// Vector is "(x, y, z) unit".
func Vector(v [3]float64, unit string) string {
	var parts [3]string
	for i, x := range v {
		parts[i] = strings.ReplaceAll(Number(x), ",", "") // here commas part the components
	}
	return Join("("+strings.Join(parts[:], ", ")+")", unit)
}

// Place is a point on a part of the given size, to about a thousandth of that size however far it is from the origin.
// A size of 0 is not known.
func Place(p [3]float64, size float64, unit string) string {
	var parts [3]string
	for i, x := range p {
		parts[i] = strings.Replace(strconv.FormatFloat(Beside(x, cmp.Or(size, Largest(p))), 'f', -1, 64), "-", "−", 1)
	}
	return strings.TrimSpace("(" + strings.Join(parts[:], ",\u00a0") + ") " + unit) // the unit may go on the next line
}

// RoundDown is the largest of 1, 2 and 5 times a power of ten that is not above x > 0.
func RoundDown(x float64) float64 {
	power := math.Pow10(int(math.Floor(math.Log10(x))))
	for _, m := range []float64{5, 2} {
		if m*power <= x {
			return m * power
		}
	}
	return power
}
