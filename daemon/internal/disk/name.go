package disk

import (
	"fmt"
	"net/url"
	"path"
	"path/filepath"
	"strings"
)

// Name is a relative path that keeps its bytes in JSON, which would replace those that are not UTF-8.
// Decoding refuses a path that leads out of its folder, since records lie where users can edit them.
type Name string

// MarshalText writes the name as in a URL.
func (n Name) MarshalText() ([]byte, error) {
	parts := strings.Split(string(n), "/")
	for i, part := range parts {
		parts[i] = strings.ReplaceAll(url.PathEscape(part), ":", "%3A") // a colon would make it look like a scheme
	}
	return []byte(strings.Join(parts, "/")), nil
}

// UnmarshalText reads what MarshalText wrote.
func (n *Name) UnmarshalText(text []byte) error {
	name, err := url.PathUnescape(string(text))
	if err != nil {
		return err
	}
	if name != "" && !filepath.IsLocal(name) {
		return fmt.Errorf("the path %q leads out of its folder", name)
	}
	*n = Name(name)
	return nil
}

// Stem returns a path without its extension.
func Stem(name string) string { return strings.TrimSuffix(name, path.Ext(name)) }
