package input

import (
	"bytes"
	"cmp"
	"fmt"
	"image/color"
	"image/png"
	"io/fs"
	"os"
	"path"
	"strings"

	"github.com/vermis/vermis/internal/datafile"
)

// images reads a folder of PNGs as grey levels from 0 to 255, on black. If they lie in subfolders,
// each subfolder is a label.
func images(f *datafile.Folder, folder string) (*Patterns, error) {
	var names []string
	err := fs.WalkDir(os.DirFS(f.Locate(folder)), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && strings.EqualFold(path.Ext(name), ".png") && !strings.Contains("/"+name, "/.") {
			names = append(names, name)
		}
		return err
	})
	if err != nil || len(names) == 0 {
		return nil, cmp.Or(err, fmt.Errorf("%s holds no PNG files", folder))
	}
	datafile.SortNaturally(names)
	var pixels []byte
	p := &Patterns{Array: &datafile.Array{At: func(i int) float64 { return float64(pixels[i]) }}}
	labels := map[string]int{}
	for _, name := range names {
		var width, height int
		if pixels, width, height, err = appendImage(f, pixels, path.Join(folder, name)); err != nil {
			return nil, fmt.Errorf("%s: %w", path.Join(folder, name), err)
		}
		if p.Shape == nil {
			p.Shape = []int{len(names), height, width}
		}
		if p.Shape[1] != height || p.Shape[2] != width {
			return nil, fmt.Errorf("%s is %d × %d pixels, but %s is %d × %d", path.Join(folder, name), width, height,
				names[0], p.Shape[2], p.Shape[1])
		}
		if _, seen := labels[path.Dir(name)]; !seen {
			labels[path.Dir(name)] = len(labels)
		}
		p.Labels = append(p.Labels, labels[path.Dir(name)])
	}
	if len(labels) == 1 {
		p.Labels = nil
	}
	return p, nil
}

func appendImage(f *datafile.Folder, pixels []byte, name string) (_ []byte, width, height int, err error) {
	data, err := f.Read(name)
	if err != nil {
		return nil, 0, 0, err
	}
	size, err := png.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return nil, 0, 0, err
	}
	if size.Width*size.Height > datafile.LargestImage || len(pixels) > datafile.LargestFile {
		return nil, 0, 0, fmt.Errorf("is beyond the limit of %d pixels an image or %d in all", datafile.LargestImage,
			datafile.LargestFile)
	}
	picture, err := png.Decode(bytes.NewReader(data))
	for i := 0; err == nil && i < size.Width*size.Height; i++ {
		pixels = append(pixels, color.GrayModel.Convert(picture.At(i%size.Width, i/size.Width)).(color.Gray).Y)
	}
	return pixels, size.Width, size.Height, err
}
