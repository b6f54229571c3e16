package main

import (
	"cmp"
	"encoding/json"
	"fmt"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/st-rlfc/vlsf/experiment/result"
	"github.com/st-rlfc/vlsf/proto"
)

// version is set by the linker in a release.
var version string

func programVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "(devel)" {
		return cmp.Or(info.Main.Version, "devel")
	}
	return "devel"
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
			_, err := fmt.Fprintf(a.stdout, "vlsf %s\nprotocol %d\nresult format %d\n",
				programVersion(), proto.Version, result.Format)
			return err
		},
	}
	group(c, outputHeading).addSwitch("json", &asJSON, "print them as JSON")
	return c
}
