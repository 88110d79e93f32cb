package infile

import "testing"

func TestTextInAnyEncodingBecomesUTF8(t *testing.T) {
	for _, data := range []string{
		"Tü", "T\xfc", "\ufeffTü", "\xff\xfeT\x00\xfc\x00", "\xfe\xff\x00T\x00\xfc", "\xff\xfe\x00\x00T\x00\x00\x00\xfc\x00\x00\x00",
	} {
		if got := Text(Decode([]byte(data))); got != "Tü" {
			t.Errorf("%q: got %q", data, got)
		}
	}
}

func TestAStrayByteLeavesTheRestAlone(t *testing.T) {
	if got := Text([]byte("Tür \xb0")); got != "Tür °" {
		t.Errorf("got %q", got)
	}
}

func TestKindIsToldByTheLastExtensionInAnyCase(t *testing.T) {
	for name, want := range map[string][2]bool{"a.b.STL": {true, false}, "a.Json": {false, true}, "a.stl.part": {}, "obj": {}} {
		if got := [2]bool{IsMesh(name), IsJob(name)}; got != want {
			t.Errorf("%s: mesh and job are %v, want %v", name, got, want)
		}
	}
}
