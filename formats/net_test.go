package formats

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

func readNetText(t *testing.T, text []byte) (*result.Net, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "control-net.json")
	if err := os.WriteFile(path, text, 0o666); err != nil {
		t.Fatal(err)
	}
	return ReadNet(path)
}

func TestNetReadsBackBitForBit(t *testing.T) {
	net := &result.Net{
		Version: result.NetVersion, Origin: result.Vec{1e9 + 0.1, -1e-300, math.Pi},
		Patches: []result.Patch{{
			Degree: 3, Period: 1.0 / 3, Knots: [][2]float64{{math.Nextafter(0.1, 1), 0}},
			Trim:      []result.Loop{{Points: [][2]float64{{0, 0.5}}, Wrap: -1}},
			Functions: []result.Function{{Knots: []int{-1, 0, 1}, Configs: [][3]int{{0, 1, 2}}, Point: result.Vec{math.E, 0, 0}}},
		}},
		Joints: []result.Joint{{Smooth: true, Sides: []result.JointSide{{Points: [][2]float64{{1, 2}}}}}},
	}
	var text bytes.Buffer
	if err := WriteNet(&text, net); err != nil {
		t.Fatal(err)
	}
	if back, err := readNetText(t, text.Bytes()); err != nil || !reflect.DeepEqual(back, net) {
		t.Errorf("read back %+v, %v", back, err)
	}
}

func TestNetOfTheWrongFormIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		`{"format_version": 1, "patches": [{"degree": 3}]}`: "", // joints may be left out
		`{"format_version": 1, "patches": [`:                "net_malformed",
		`{"schema_version": 1, "status": "ok"}`:             "net_malformed",
		`{"format_version": 2, "patches": "elsewhere"}`:     "net_version",
	} {
		_, err := readNetText(t, []byte(text))
		if refusal := fault.As(err); (refusal == nil) != (want == "") || refusal != nil && refusal.Code != want {
			t.Errorf("%s gave %v, want %q", text, err, want)
		}
	}
}
