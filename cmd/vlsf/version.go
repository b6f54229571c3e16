package main

import (
	"encoding/json"
	"fmt"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/internal/result"
	"github.com/st-rlfc/vlsf/proto"
)

// version is set by the linker in a release.
var version string

func programVersion() string {
	if info, ok := debug.ReadBuildInfo(); version == "" && ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	} else if version == "" {
		return "devel"
	}
	return version
}

func (a *app) versionCommand() *cobra.Command {
	var asJSON bool
	c := &cobra.Command{
		Use:     "version",
		Short:   "Print the versions of the program, the protocol and the result format",
		Example: "  vlsf version",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			if asJSON {
				return json.NewEncoder(a.stdout).Encode(struct {
					Format   int    `json:"format"`
					Version  string `json:"version"`
					Protocol int    `json:"protocol"`
				}{result.Format, programVersion(), proto.Version})
			}
			_, err := fmt.Fprintf(a.stdout, "vlsf %s\nprotocol %d\nresult format %d\n", programVersion(), proto.Version, result.Format)
			return err
		},
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print them as JSON")
	return c
}
