package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/tcbshell/tcbshell/daemon"
	"github.com/tcbshell/tcbshell/internal/memory"
)

const jobCommandName = "job"

// jobCommand is what the daemon and the workers start for each job. It is not for people.
func jobCommand() *cobra.Command {
	return &cobra.Command{
		Use:    jobCommandName,
		Short:  "Run one job for the daemon that started this process",
		Hidden: true,
		Args:   cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			memory.Tune()
			if err := daemon.RunJob(cmd.Context(), cmd.InOrStdin(), cmd.OutOrStdout()); err != nil {
				fmt.Fprintln(os.Stderr, err) // plainly, for the daemon to quote
				return exitInternal
			}
			return nil
		},
	}
}

func jobCommandLine() ([]string, error) {
	program, err := os.Executable()
	return []string{program, jobCommandName}, err
}
