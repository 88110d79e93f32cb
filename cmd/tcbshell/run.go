package main

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tcbshell/tcbshell/formats"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/infile"
	"github.com/tcbshell/tcbshell/internal/memory"
	"github.com/tcbshell/tcbshell/internal/runner"
)

func runCommand() *cobra.Command {
	var (
		out     string
		verbose bool
	)
	cmd := &cobra.Command{
		Use:   "run FILE",
		Short: "Analyse one part now",
		Long: `Run one job in the foreground. FILE is a mesh (` + strings.Join(formats.ReadExtensions(), ", ") + `) or a job file (.toml, .json).

A mesh is run with the job file of the same name, if there is one. What that leaves out comes from a
defaults.toml in the same folder, then from built-in defaults, which the report lists as assumptions.
An earlier result in the output folder is replaced.`,
		Example: `  tcbshell run bracket.stl                  results go to ./bracket-results
  tcbshell run bracket.toml --out run-2     a job file, and a folder of your choice
  tcbshell run run-2/job.toml --out run-3   run a finished job again`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeFiles(formats.ReadExtensions(), infile.JobExtensions),
		RunE: func(cmd *cobra.Command, args []string) error {
			request := runner.For(args[0])
			request.Out = out
			if out == "" {
				var err error
				if request.Out, err = resultsFolder(args[0]); err != nil {
					return err
				}
			}
			return runJob(cmd, request, verbose)
		},
	}
	cmd.Flags().StringVarP(&out, "out", "o", "", "`folder` for the results (default: ./NAME-results)")
	cmd.Flags().BoolVarP(&verbose, "verbose", "v", false, "on a terminal, show the log in place of progress bars")
	_ = cmd.MarkFlagDirname("out") // fails only for a flag that does not exist
	return cmd
}

// resultsFolder names the folder for the results of a file. A slip of the finger is not worth a new one.
func resultsFolder(path string) (string, error) {
	switch info, err := os.Stat(path); {
	case errors.Is(err, fs.ErrNotExist):
		return "", fault.New("file_not_found", "%s does not exist", path).Remedy("Check the file's name and folder.")
	case err == nil && info.IsDir():
		return "", fault.New("usage", "%s is a folder", path).
			Remedy(`Name a mesh or a job file. "tcbshell watch --once --inbox FOLDER" runs all of a folder's, and moves them to the outbox.`)
	}
	return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) + "-results", nil
}

// runJob runs a request, showing progress bars to a person and the log to anything else.
func runJob(cmd *cobra.Command, request runner.Request, verbose bool) error {
	memory.Tune()
	var bars progressBars
	if onTerminal() && !verbose {
		request.Progress = bars.show
	} else {
		request.Log = logWriter()
	}
	r, err := runner.Run(cmd.Context(), request)
	bars.clear()
	if err != nil {
		return err
	}
	printSummary(cmd.OutOrStdout(), r, request.Out)
	return outcome(r)
}
