package outbox

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/daemon/internal/disk"
)

// meshFolder has a note for each path at which a mesh was ever dropped, saying which result holds the last one.
const meshFolder = disk.Private + "/meshes"

const meshVersion = 1

// Mesh is the copy of a dropped mesh that lies beside its result.
type Mesh struct {
	Version int        `json:"format_version"`
	ID      string     `json:"id"`     // of its job; ids sort by age
	Source  disk.Name  `json:"source"` // where it was in the inbox
	Path    disk.Name  `json:"path"`   // where it is in the outbox
	Stamp   disk.Stamp `json:"stamp"`  // another result may take the folder's name once this one is gone
}

func noteOn(source string) string {
	return fmt.Sprintf("%s/%x.json", meshFolder, sha256.Sum256([]byte(configs.FoldName(source))))
}

// NoteMesh remembers that a job's mesh came from source in the inbox and is now at name, unless a later one did.
func (o *Outbox) NoteMesh(id, source, name string) error {
	o.meshes.Lock()
	defer o.meshes.Unlock()
	return o.Use(func(root *os.Root) error {
		if last, err := disk.Load[Mesh](root, noteOn(source), meshVersion); err == nil && last.ID >= id {
			return nil
		}
		stamp, err := disk.Stat(root, name)
		if ignoreMissing(err) != nil { // if it has been collected already, the note still outdates an older one
			return err
		}
		if err := root.MkdirAll(meshFolder, disk.FolderMode); err != nil {
			return err
		}
		return disk.Save(root, noteOn(source), Mesh{meshVersion, id, disk.Name(source), disk.Name(name), stamp})
	})
}

// LastMesh returns the last mesh that was dropped at any of the sources. It returns nil if there was none,
// or if that one has been removed or edited: an older one would be the wrong part.
func (o *Outbox) LastMesh(sources []string) (last *Mesh, err error) {
	err = o.Use(func(root *os.Root) error {
		for _, source := range sources {
			mesh, err := disk.Load[Mesh](root, noteOn(source), meshVersion)
			if ignoreMissing(err) != nil {
				return err
			}
			if err == nil && (last == nil || mesh.ID > last.ID) {
				last = &mesh
			}
		}
		if last == nil {
			return nil
		}
		stamp, err := disk.Stat(root, string(last.Path))
		if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, disk.ErrIrregular) {
			return err
		}
		if err != nil || stamp != last.Stamp {
			last = nil
		}
		return nil
	})
	return last, err
}
