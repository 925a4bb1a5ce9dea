package evidence

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"io"
	"iter"
	"math"
	"math/big"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/tailrisk/tailrisk/internal/num/algebraic"
	"github.com/tailrisk/tailrisk/internal/text"
)

// A Certificate is a certificate file. Terms and dimensions count from 1.
type Certificate struct {
	Header
	Claim    Claim `json:"claim"`
	Strategy *Body `json:"strategy,omitzero"`
	// Tight advises that floats will not settle the strategy's figures.
	Tight bool `json:"tight,omitzero"`
	// Grids says how the strategy's totals are counted, by reward in order of first mention.
	Grids []grid `json:"grids,omitzero"`
	// States gives the order of the entries of vectors.
	States stringList `json:"states,omitzero"`
	Cuts   []cut      `json:"cuts,omitzero"`
	Proof  *node      `json:"proof,omitzero"`
}

// A Claim is in the user's own terms: a cost is not negated.
type Claim struct {
	// Verdict is "sat", "unsat" or "unknown".
	Verdict string `json:"verdict"`
	// The optimum, if there is one, lies between these.
	AtLeast *big.Rat `json:"at_least,omitzero"`
	AtMost  *big.Rat `json:"at_most,omitzero"`
	// Infinite is "inf" or "-inf" for such an optimum.
	Infinite string `json:"infinite,omitzero"`
}

var infinities = map[int]string{1: algebraic.Infinity(1).String(), -1: algebraic.Infinity(-1).String()}

type grid struct {
	Unit *big.Rat `json:"unit,omitzero"`
	// Cap is in counts.
	Cap *big.Rat `json:"cap,omitzero"`
}

// The verdicts.
const (
	sat     = "sat"
	unsat   = "unsat"
	unknown = "unknown"
)

// A node has exactly one of its members.
type node struct {
	Leaf    *leaf  `json:"leaf,omitzero"`
	Split   *split `json:"split,omitzero"`
	Pin     *pin   `json:"pin,omitzero"`
	Trusted *Claim `json:"trusted,omitzero"`
}

type split struct {
	Term int      `json:"term"`
	At   *big.Rat `json:"at"`
	Open bool     `json:"open,omitzero"`
	Low  *node    `json:"low"`
	High *node    `json:"high"`
}

type pin struct {
	Term   int                 `json:"term"`
	Slopes map[string]*big.Rat `json:"slopes"`
	Low    *node               `json:"low"`
	High   *node               `json:"high"`
}

type leaf struct {
	Multipliers []multiplier       `json:"multipliers"`
	Values      *vector            `json:"values,omitzero"`
	Induction   bool               `json:"induction,omitzero"`
	Regions     map[string]*region `json:"regions,omitempty"`

	// These are for totals. Sweep is a term, and Earlier has the sweeps that this one adds to.
	Grids   []grid  `json:"grids,omitzero"`
	Sweep   int     `json:"sweep,omitzero"`
	Tight   bool    `json:"tight,omitzero"`
	Earlier []*leaf `json:"earlier,omitzero"`
}

type multiplier struct {
	Term   int      `json:"term"`
	Row    string   `json:"row"`
	Weight *big.Rat `json:"weight"`
}

// A region is a sum of cuts, or is divided.
type region struct {
	Cuts []factor `json:"cuts,omitzero"`

	Dimension int      `json:"dimension,omitzero"`
	At        *big.Rat `json:"at,omitzero"`
	Below     *region  `json:"below,omitzero"`
	Rest      *region  `json:"rest,omitzero"`
}

type factor struct {
	Cut    int      `json:"cut"`
	Factor *big.Rat `json:"factor"`
}

type cut struct {
	// Component is the end component's first state in Certificate.States.
	Component string     `json:"component"`
	Weights   []*big.Rat `json:"weights"`
	Bias      vector     `json:"bias"`
}

// A vector has one of its members.
type vector struct {
	Exact   []*big.Rat `json:"exact,omitzero"`
	Doubles doubles    `json:"doubles,omitzero"`
}

// ReadCertificate reads a certificate file.
func ReadCertificate(path string) (*Certificate, error) {
	file := &Certificate{}
	if err := decode(path, certificateFormat, file, &file.Header); err != nil {
		return nil, err
	}
	if file.Format == "" || file.Version == nil || file.Query == "" || file.Claim.Verdict == "" {
		return nil, &text.Error{File: path, Message: `this is not a certificate, which has "format", "version", "query" and "claim"`}
	}
	return file, nil
}

// Write writes f.
func (f *Certificate) Write(w io.Writer) error { return encode(w, f) }

// A stringList is a sequence, so that it can be written without being spelled out in memory.
type stringList iter.Seq[string]

// MarshalJSONTo writes a list of strings.
func (l stringList) MarshalJSONTo(encoder *jsontext.Encoder) error {
	if err := encoder.WriteToken(jsontext.BeginArray); err != nil {
		return err
	}
	for name := range l {
		if err := encoder.WriteToken(jsontext.String(name)); err != nil {
			return err
		}
	}
	return encoder.WriteToken(jsontext.EndArray)
}

// UnmarshalJSONFrom reads a list of strings.
func (l *stringList) UnmarshalJSONFrom(decoder *jsontext.Decoder) error {
	var list []string
	err := json.UnmarshalDecode(decoder, &list)
	*l = stringList(slices.Values(list))
	return err
}

// doubles are written as their bytes, which is exact, and half as long as decimals.
type doubles []float64

// doublesALine is a multiple of 3, so that only the last line is padded.
const doublesALine = 3 << 8

// MarshalJSONTo writes a list of strings in base64.
func (d doubles) MarshalJSONTo(encoder *jsontext.Encoder) error {
	return stringList(func(yield func(string) bool) {
		var raw []byte
		for line := range slices.Chunk(d, doublesALine) {
			raw = raw[:0]
			for _, x := range line {
				raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(x))
			}
			if !yield(base64.StdEncoding.EncodeToString(raw)) {
				return
			}
		}
	}).MarshalJSONTo(encoder)
}

// UnmarshalJSONFrom reads what MarshalJSONTo writes, in lines of any length.
func (d *doubles) UnmarshalJSONFrom(decoder *jsontext.Decoder) error {
	var lines [][]byte
	if err := json.UnmarshalDecode(decoder, &lines); err != nil {
		return err
	}
	size := 0
	for _, line := range lines {
		if size += len(line); len(line)%8 != 0 {
			return errors.New("each string must hold a whole number of 8-byte doubles")
		}
	}
	*d = make(doubles, 0, size/8)
	for _, line := range lines {
		for raw := range slices.Chunk(line, 8) {
			*d = append(*d, math.Float64frombits(binary.LittleEndian.Uint64(raw)))
		}
	}
	return nil
}
