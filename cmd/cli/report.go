package cli

import (
	"cmp"
	"context"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/vermis/vermis/internal/files"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/recordings"
	"github.com/vermis/vermis/recordings/analysis"
)

type reportFlags struct {
	output, figures, format string
	only                    []string
	point                   int
	force                   bool
}

func (c *console) reportCommand() *cobra.Command {
	var f reportFlags
	cmd := command("report RECORDING", "Make one self-contained HTML page of figures, or save the figures for a paper",
		"vermis report coba.vermis\nvermis report coba.vermis --figures paper --format pdf", 1,
		func(_ context.Context, args []string) error {
			if !slices.Contains(analysis.FigureFormats(), f.format) {
				return usage("--format: %s", schema.Unknown("format", f.format, analysis.FigureFormats()))
			}
			if f.figures == "" && (f.only != nil || f.format != "svg") {
				return usage("--format and --only go with --figures FOLDER")
			}
			if f.figures == "" {
				f.output = cmp.Or(f.output, reportPath(args[0]))
			}
			if err := mayWrite(f.output, f.force, args[0]); err != nil {
				return err
			}
			return c.writeReport(args[0], f)
		})
	cmd.Flags().StringVarP(&f.output, "output", "o", "", "write the page to `FILE` (default: beside the recording)")
	cmd.Flags().StringVar(&f.figures, "figures", "", "save each figure in `FOLDER`; a page is then written only with -o")
	cmd.Flags().StringVar(&f.format, "format", "svg", "of the saved figures: svg, pdf or png")
	cmd.Flags().StringSliceVar(&f.only, "only", nil, "save only the figures with these `NAMES`")
	cmd.Flags().IntVar(&f.point, "point", 0, "show the circuit and activity of the grid's simulation `N`, from 0")
	cmd.Flags().BoolVar(&f.force, "force", false, "replace files that exist")
	return cmd
}

func (c *console) writeReport(recording string, f reportFlags) error {
	return withRecording(recording, func(reader *recordings.Reader) error {
		r, faults, err := analysis.NewReport(reader, f.point)
		if err != nil {
			return usage("%s: %w", recording, err)
		}
		if f.figures != "" {
			if err := c.saveFigures(r, f); err != nil {
				return err
			}
		}
		if f.output != "" {
			if err := files.Replace(f.output, r.WriteHTML); err != nil {
				return err
			}
			c.warn("Report: %s", printable(f.output))
		}
		return notWhole(faults)
	})
}

func (c *console) saveFigures(r *analysis.Report, f reportFlags) error {
	names := r.Figures()
	for _, name := range f.only {
		if !slices.Contains(names, name) {
			return usage("--only: there is no figure %q; there are %s", name, strings.Join(names, ", "))
		}
	}
	if err := os.MkdirAll(f.figures, 0o777); err != nil {
		return err
	}
	for _, name := range names {
		if f.only != nil && !slices.Contains(f.only, name) {
			continue
		}
		path := filepath.Join(f.figures, name+"."+f.format)
		if err := mayWrite(path, f.force); err != nil {
			return err
		}
		if err := files.Replace(path, func(out io.Writer) error { return r.WriteFigure(out, name, f.format) }); err != nil {
			return err
		}
		c.print("%s\n", printable(path))
	}
	return nil
}
