package reports

import (
	"bufio"
	"crypto/sha256"
	"embed"
	"encoding/base64"
	"html/template"
	"io"
	"io/fs"
	"sync"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/result"
	"github.com/tcbshell/tcbshell/reports/internal/chart"
	"github.com/tcbshell/tcbshell/reports/internal/quantity"
	"github.com/tcbshell/tcbshell/reports/internal/scene"
	"github.com/tcbshell/tcbshell/reports/internal/still"
)

//go:embed web/*.html web/*.css web/*.js
var web embed.FS

// assets are the parts of the page that are the same for every job.
type assets struct {
	template   *template.Template
	Style      template.CSS
	Script     template.JS
	ScriptHash string // lets the page's security policy admit this script and no other
}

// loadAssets parses the embedded files on first use, so that commands which write no report do not pay for it.
var loadAssets = sync.OnceValue(func() *assets {
	// The scripts only declare things, so their order does not matter.
	script := "\n'use strict';\n" + joinAssets("web/*.js") + "main();\n"
	hash := sha256.Sum256([]byte(script))
	functions := template.FuncMap{
		"sentence": sentence,
		"count":    quantity.Count,
		"svg":      func(c chart.Chart) template.HTML { return template.HTML(c.SVG) }, // holds none of the user's text
	}
	parsed := template.Must(template.New("page.html").Funcs(functions).ParseFS(web, "web/*.html"))
	// The first execution works out the escaping. Here that is done while the pictures are drawn, and its output is nothing.
	_ = parsed.Execute(io.Discard, struct{}{})
	return &assets{
		template:   parsed,
		Style:      template.CSS(joinAssets("web/*.css")),
		Script:     template.JS(script),
		ScriptHash: base64.StdEncoding.EncodeToString(hash[:]),
	}
})

func joinAssets(pattern string) string {
	var joined []byte
	names, _ := fs.Glob(web, pattern) // embedded files are always there to be read
	for _, name := range names {
		text, _ := web.ReadFile(name)
		joined = append(append(joined, text...), '\n')
	}
	return string(joined)
}

// page is what web/page.html is filled in with.
type page struct {
	*result.Result
	Assets *assets

	Title, Subtitle string
	Stamp           string // the revision and the date
	Verdict         verdict
	Checks          []check
	Figures         []Figure
	Troubles        []string // the places that an error concerns
	MoreTroubles    int
	Sections        []section
	JobText         string

	View *view // nil if there is nothing to draw
}

// view is the 3D view, as still pictures and as the data of the live one.
type view struct {
	Picture  template.HTMLAttr // the src of the picture of what the live view opens on
	Stress   template.HTMLAttr // that of the stress, for print, if the first is of something else
	Drawn    template.HTMLAttr // that of the part as drawn, if something was simplified
	Manifest *scene.Manifest
	Data     template.HTML
	Builder  *builderSeed
}

// pageFiles are the report and its picture.
func pageFiles(r *result.Result) []file {
	set := scene.New(r)
	picture := sync.OnceValues(func() ([]byte, error) { return still.Render(set.Opening) })
	report := file{ReportFile, func(w io.Writer) error { return writePage(w, r, set, picture) }}
	if set == nil {
		return []file{report}
	}
	return []file{report, {PreviewFile, func(w io.Writer) error {
		data, err := picture()
		if err != nil {
			return err
		}
		return writeAll(w, data)
	}}}
}

func writePage(w io.Writer, r *result.Result, set *scene.Set, picture func() ([]byte, error)) error {
	p := page{Result: r, Title: Title(r), Subtitle: subtitle(r), Stamp: revisionWords(r.Revision, r.Date), Verdict: judge(r), Checks: checks(r), Figures: Figures(r)}
	p.Troubles, p.MoreTroubles = troubles(r)
	if r.Job != nil {
		p.JobText = string(r.Job.TOML())
	}
	tasks := []func() error{
		func() error { p.Assets, p.Sections = loadAssets(), sections(r); return nil },
	}
	if set != nil {
		p.View = &view{}
		tasks = append(tasks, func() error { return p.View.addPictures(set) }, func() error { return p.View.fill(r, set, picture) })
	}
	if err := par.Try(len(tasks), func(i int) error { return tasks[i]() }); err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	if err := p.Assets.template.Execute(out, p); err != nil {
		return err
	}
	return out.Flush()
}

// fill asks for the picture last, as another goroutine has probably been drawing it meanwhile.
func (v *view) fill(r *result.Result, set *scene.Set, picture func() ([]byte, error)) error {
	var net wireframe
	if r.Net != nil {
		net = flattenNet(r.Net)
	}
	manifest, data, err := set.Pack(scene.Lines{Points: net.points, Pairs: net.lines})
	if err != nil {
		return err
	}
	if v.Builder, err = newBuilderSeed(r); err != nil {
		return err
	}
	v.Manifest, v.Data = manifest, template.HTML(base64.StdEncoding.EncodeToString(data))
	v.Picture, err = inline(picture())
	return err
}

func (v *view) addPictures(set *scene.Set) (err error) {
	if s := set.Stress(); s != nil {
		v.Stress, err = inline(still.Render(s))
	}
	if s := set.Find(scene.Drawn); s != nil && s.Tints != nil && err == nil {
		v.Drawn, err = inline(still.Render(s))
	}
	return err
}

// inline returns the src of a PNG picture. Base64 needs no escaping, and letting the template check megabytes of it
// would take longer than making it.
func inline(png []byte, err error) (template.HTMLAttr, error) {
	return template.HTMLAttr(`src="data:image/png;base64,` + base64.StdEncoding.EncodeToString(png) + `"`), err
}

// troubles lists the places that the view numbers, and counts the rest.
func troubles(r *result.Result) (places []string, more int) {
	if r.Error == nil {
		return nil, 0
	}
	size := partSize(r)
	for _, at := range r.Error.Where[:min(len(r.Error.Where), scene.MaxTroubles)] {
		places = append(places, quantity.Place(at, size, quantity.UnitsOf(r.Units).Length))
	}
	return places, len(r.Error.Where) - len(places)
}
