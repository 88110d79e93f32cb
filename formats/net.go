package formats

import (
	"encoding/json"
	"io"
	"path/filepath"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/infile"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// WriteNet writes a control net as JSON. Every number is written so that it reads back exactly.
func WriteNet(w io.Writer, net *result.Net) error {
	stamped := *net
	stamped.Version = result.NetVersion
	if stamped.Joints == nil {
		stamped.Joints = []result.Joint{}
	}
	return json.NewEncoder(w).Encode(stamped)
}

// ReadNet reads a control-net.json. It checks the file's form; pipeline.Tessellate checks that it is a spline.
func ReadNet(path string) (*result.Net, error) {
	const remedy = "Use the control-net.json of a finished job, unchanged."
	name := filepath.Base(path)
	data, err := infile.Read(path, configs.DefaultLimits().MeshBytes, "fit.tolerance in the job that made it")
	if err != nil {
		return nil, err
	}
	var net result.Net
	err = json.Unmarshal(infile.Decode(data), &net) // a value of the wrong type does not stop the version from being read
	switch {
	case net.Version > result.NetVersion:
		return nil, fault.New("net_version", "%s has format version %d, and this program reads up to %d", name, net.Version, result.NetVersion).
			Remedy("Use a newer tcbshell.")
	case err != nil:
		return nil, fault.New("net_malformed", "%s is not a control net: %v", name, err).Remedy(remedy)
	case net.Version < 1 || len(net.Patches) == 0:
		return nil, fault.New("net_malformed", "%s is not a control net: it has no format_version or no patches", name).Remedy(remedy)
	}
	return &net, nil
}
