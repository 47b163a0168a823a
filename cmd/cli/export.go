package cli

import (
	"cmp"
	"context"
	"errors"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/recordings/analysis"
)

// makeFolder refuses to write among other files, unless forced.
func makeFolder(path string, force bool) error {
	if info, err := os.Stat(path); err == nil && !info.IsDir() {
		return usage("%s is a file, but a folder is to be written; choose another name", path)
	}
	if entries, _ := os.ReadDir(path); len(entries) > 0 && !force {
		return usage("%s holds files; use --force to write there all the same", path)
	}
	if err := os.MkdirAll(path, 0o777); err != nil {
		return usage("the folder %s cannot be made: %w", path, cmp.Or(errors.Unwrap(err), err))
	}
	return nil
}

func (c *console) exportCommand() *cobra.Command {
	var selected selectionFlags
	var format, folder string
	var force bool
	cmd := command("export RECORDING", "Write a recording as CSV, .npz, NEST's .gdf or Phy folders",
		"vermis export coba.vermis\nvermis export coba.vermis --format gdf --cells exc --to 1s -o spikes", 1,
		func(_ context.Context, args []string) error {
			if !slices.Contains(analysis.ExportFormats(), format) {
				return usage("--format: %s", schema.Unknown("format", format, analysis.ExportFormats()))
			}
			folder = cmp.Or(folder, strings.TrimSuffix(args[0], extension)+"-"+format)
			return withRecording(args[0], func(reader *recordings.Reader) error {
				selection, err := selected.resolve(reader)
				if err != nil {
					return err
				}
				if err := makeFolder(folder, force); err != nil {
					return err
				}
				tables, faults, err := analysis.Export(reader, selection, format, folder)
				if err == nil && len(tables) == 0 && faults == nil {
					return usage("%s holds nothing selected that %s can hold; see [record] in its scenario", args[0], format)
				} else if err == nil {
					c.print("Wrote to %s: %s\n", printable(folder), strings.Join(tables, ", "))
				}
				return cmp.Or(err, notWhole(faults))
			})
		})
	selected.register(cmd)
	cmd.Flags().StringVar(&format, "format", "csv", "csv, npz, gdf or phy; the last two hold only spikes")
	cmd.Flags().StringVarP(&folder, "output", "o", "", "the `FOLDER` to write to (default: beside the recording)")
	cmd.Flags().BoolVar(&force, "force", false, "write into a folder that holds files")
	return cmd
}
