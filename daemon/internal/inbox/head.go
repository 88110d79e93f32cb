package inbox

import (
	"bytes"
	"encoding/json"
	"io"
	"os"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/tcbshell/tcbshell/daemon/internal/disk"
	"github.com/tcbshell/tcbshell/internal/infile"
)

// headBytes bounds what the daemon itself reads of a job file: the built-in limit on the whole of one.
const headBytes = 1 << 20

// head is the little that the daemon needs to know of a job file. Judging the file is left to the job's own process.
type head struct {
	Mesh     string `toml:"mesh" json:"mesh"`
	Analysis struct {
		Type string `toml:"type" json:"type"`
	} `toml:"analysis" json:"analysis"`

	malformed bool // perhaps because it is half written
}

// readHead fills in e.head if the file can be read.
func readHead(root *os.Root, e *entry) {
	file, stamp, err := disk.Open(root, e.path)
	if err != nil {
		return
	}
	defer disk.Close(file)
	data, err := io.ReadAll(io.LimitReader(file, headBytes))
	if err == nil && stamp == e.stamp {
		e.head = parseHead(e.path, data)
	}
}

func parseHead(name string, data []byte) *head {
	data = []byte(strings.ReplaceAll(infile.Text(infile.Decode(data)), "\r", "\n"))
	var h head
	if infile.Extension(name) == ".json" || bytes.HasPrefix(bytes.TrimSpace(data), []byte("{")) {
		if json.Unmarshal(data, &h) != nil {
			h = head{Mesh: meshOfBrokenJSON(data), malformed: true}
		}
	} else if toml.Unmarshal(data, &h) != nil {
		h = head{Mesh: meshOfBrokenTOML(data), malformed: true}
	}
	h.Mesh = strings.ReplaceAll(h.Mesh, `\`, "/") // written on Windows
	return &h
}

// meshOfBrokenTOML finds the mesh of a job file that has a mistake elsewhere. Otherwise that mesh would
// be run on its own, under defaults that nobody asked for.
func meshOfBrokenTOML(data []byte) string {
	for line := range bytes.Lines(data) {
		var h head
		if bytes.Contains(line, []byte("mesh")) && toml.Unmarshal(line, &h) == nil && h.Mesh != "" {
			return h.Mesh
		}
	}
	return ""
}

// meshOfBrokenJSON is the same for a mesh that is named before the mistake.
func meshOfBrokenJSON(data []byte) string {
	decoder := json.NewDecoder(bytes.NewReader(data))
	if _, err := decoder.Token(); err != nil {
		return ""
	}
	for {
		key, err := decoder.Token()
		var value json.RawMessage
		if err != nil || decoder.Decode(&value) != nil {
			return ""
		}
		var mesh string
		if key == "mesh" && json.Unmarshal(value, &mesh) == nil {
			return mesh
		}
	}
}
