package quantity

import (
	"strings"
	"testing"
)

func TestNumbersReadAsPeopleWriteThem(t *testing.T) {
	for _, c := range [][2]string{
		{Number(0), "0"},
		{Number(-0.30061), "−0.3006"},
		{Number(157080), "157,100"},
		{Number(999_960), "1×10⁶"},
		{Number(1.8282e-5), "1.828×10⁻⁵"},
		{Digits(9.996, 3), "10"},
		{Plain(2e-12, 3), "2e−12"},
		{Count(1234567), "1,234,567"},
		{Counted(1, "knot", "knots"), "1 knot"},
		{Percent(0.00123), "0.12 %"},
		{Vector([3]float64{0, 0, -9000}, UnitsOf("in").Stress), "(0, 0, −9000) psi"},
		{Place([3]float64{1e6 + 16.0712, -1e-9, -19.156}, 70, "mm"), "(1000016.07, 0, −19.16) mm"},
		{Place([3]float64{0.01234, 0, 0}, 0.02, "m"), "(0.01234, 0, 0) m"},
		{Number(Beside(-2.8e-4, 30.4)), "0"},
		{Number(Beside(5.1554, 30.4)), "5.16"},
		{Number(RoundDown(0.049)), "0.02"},
		{Number(RoundDown(500)), "500"},
	} {
		if got := strings.ReplaceAll(c[0], "\u00a0", " "); got != c[1] {
			t.Errorf("got %q, want %q", got, c[1])
		}
	}
}
