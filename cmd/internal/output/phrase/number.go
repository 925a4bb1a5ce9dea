// Package phrase puts numbers and results into words, and chooses the round numbers on
// axes, for the terminal and the report alike. What it returns is plain text, which may
// hold a user's names.
package phrase

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/tailrisk/tailrisk/frontend"
	"github.com/tailrisk/tailrisk/internal/num/exact"
)

// Decimals have digits significant digits, or up to mostDigits to tell two apart.
const digits, mostDigits = 6, 20

// Short writes a short fraction as it is, and any other number as a decimal,
// after "≈" if that is rounded.
func Short(n frontend.Number) string {
	if x, ok := n.Rat(); ok {
		return exact.Short(x)
	}
	if n.Infinite() != 0 {
		return Rounded(n.Float64())
	}
	return "≈" + Rounded(n.Float64())
}

// Number is Short with a decimal beside a fraction, and the polynomial beside
// an irrational number.
func Number(n frontend.Number) string {
	x, ok := n.Rat()
	if n.Infinite() != 0 {
		return Short(n)
	}
	if !ok {
		return "≈" + n.String()
	}
	short := exact.Short(x)
	if !strings.Contains(short, "/") {
		return short
	}
	return short + " (" + exact.MarkedDecimal(x, digits) + ")"
}

// Full writes a bound as the user may have typed it: with all its digits, if it
// is a fraction or a decimal that fits a line.
func Full(n frontend.Number) string {
	const longest = 44
	x, ok := n.Rat()
	if !ok {
		return Number(n)
	}
	for _, text := range []string{exact.Short(x), exact.MarkedDecimal(x, longest), x.RatString()} {
		if !strings.HasPrefix(text, "≈") && len(text) <= longest {
			return text
		}
	}
	return exact.MarkedDecimal(x, mostDigits)
}

// Rounded writes a figure that was computed in floating point.
func Rounded(v float64) string {
	return strings.NewReplacer("+Inf", "∞", "Inf", "∞").Replace(strconv.FormatFloat(Denoise(v), 'g', digits, 64))
}

// Percent writes a probability that was computed in floating point.
func Percent(p float64) string {
	// Near the least float, a probability is mostly the allowance for underflow.
	if 0 < p && p < 1e-280 {
		return "≈0%"
	}
	text := strconv.FormatFloat(100*p, 'g', 3, 64)
	if text == "100" && p < 1-1e-12 {
		text = ">99.9"
	}
	return text + "%"
}

// Level writes the mass of a tail as a percentage, where that is exact.
func Level(level frontend.Number) string {
	if x, ok := level.Rat(); ok {
		if text := exact.MarkedDecimal(exact.Mul(x, exact.Int(100)), digits); !strings.HasPrefix(text, "≈") {
			return text + "%"
		}
	}
	return Short(level)
}

// Range writes two proved bounds. Decimals are rounded outwards, so that what is
// shown is proved too.
func Range(bounds []frontend.Number) string {
	if bounds[0].Cmp(bounds[1]) == 0 {
		return Number(bounds[0])
	}
	low, lowOK := bounds[0].Rat()
	high, highOK := bounds[1].Rat()
	switch {
	case lowOK && bounds[1].Infinite() != 0:
		return "at least " + exact.DirectedDecimal(low, digits, false)
	case highOK && bounds[0].Infinite() != 0:
		return "at most " + exact.DirectedDecimal(high, digits, true)
	case !lowOK || !highOK:
		return "between " + Number(bounds[0]) + " and " + Number(bounds[1])
	}
	size := max(exact.Magnitude(low), exact.Magnitude(high))
	needed := min(max(size-exact.Magnitude(exact.Sub(high, low))+2, digits), mostDigits)
	return "between " + exact.DirectedDecimal(low, needed, false) + " and " + exact.DirectedDecimal(high, needed, true)
}

// About is Range, but writes one decimal if both bounds round to it.
func About(bounds []frontend.Number) string {
	if low := Rounded(bounds[0].Float64()); low == Rounded(bounds[1].Float64()) && low != "0" && !strings.Contains(low, "∞") {
		return "≈" + low
	}
	return Range(bounds)
}

// Count writes a count with commas between the thousands.
func Count(n int) string {
	text := strconv.Itoa(n)
	for at := len(text) - 3; at > 0; at -= 3 {
		text = text[:at] + "," + text[at:]
	}
	return text
}

// Plural counts things, as in "1 state" and "2 states".
func Plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return Count(n) + " " + noun
}

// Seconds writes a time with about three digits.
func Seconds(s float64) string {
	switch {
	case s < 1:
		return fmt.Sprintf("%.3f s", s)
	case s < 100:
		return fmt.Sprintf("%.1f s", s)
	}
	return fmt.Sprintf("%.0f s", s)
}

// List joins items as in "a, b and c".
func List(items []string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " and " + items[len(items)-1]
}

// Decimal writes a figure for a program to read. One that has no float, being infinite or
// too large, is written in full if it is known.
func Decimal(approx *float64, figure *frontend.Number) string {
	const floatDigits = 15
	switch {
	case approx != nil:
		return exact.Decimal(exact.FromFloat(*approx), floatDigits)
	case figure != nil:
		return figure.String()
	}
	return ""
}
