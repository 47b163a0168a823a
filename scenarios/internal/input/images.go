package input

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"image"
	"image/color"
	_ "image/jpeg" // registers its decoder
	_ "image/png"  // likewise
	"path"
	"slices"
	"strings"

	"github.com/vermis/vermis/internal/datafile"
)

// The endings of the images that are read, and of those that would be missed if they were passed over.
var (
	readImages  = strings.Fields(".png .jpg .jpeg .jpe .jfif")
	otherImages = strings.Fields(".gif .bmp .tif .tiff .webp .pgm .ppm .pbm .pnm .heic .heif .avif .jp2 .jxl " +
		".svg .ico .tga .dcm")
)

// images reads a folder of pictures as grey levels from 0 to 255. Each subfolder is a class.
func images(f *datafile.Folder, folder, background string) (*Patterns, error) {
	names, err := filesUnder(f, folder, ".", 0, isImage)
	if err != nil || len(names) == 0 {
		return nil, cmp.Or(err, fmt.Errorf("%s holds no PNG or JPEG files", folder))
	}
	datafile.SortNaturally(names)
	var pixels []byte
	p := &Patterns{Array: &datafile.Array{At: func(i int) float64 { return float64(pixels[i]) }}}
	for _, name := range names {
		picture, err := readImage(f, path.Join(folder, name), len(pixels))
		if err == nil {
			pixels, err = appendGreys(pixels, picture, background)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path.Join(folder, name), err)
		}
		size := picture.Bounds().Size()
		if p.Shape == nil {
			p.Shape = []int{len(names), size.Y, size.X}
		}
		if p.Shape[1] != size.Y || p.Shape[2] != size.X {
			return nil, fmt.Errorf("%s is %d × %d pixels, but %s is %d × %d", path.Join(folder, name), size.X, size.Y,
				names[0], p.Shape[2], p.Shape[1])
		}
	}
	p.Classes = classesOf(names)
	return p, nil
}

func isImage(name string) (bool, error) {
	ending := strings.ToLower(path.Ext(name))
	if slices.Contains(otherImages, ending) {
		return false, fmt.Errorf("%s is an image that cannot be read; save it as PNG or JPEG, or move it away", name)
	}
	return slices.Contains(readImages, ending), nil
}

func readImage(f *datafile.Folder, name string, pixelsSoFar int) (image.Image, error) {
	data, err := f.Read(name)
	if err != nil {
		return nil, err
	}
	size, _, err := image.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	if size.Width*size.Height > datafile.LargestImage || pixelsSoFar > datafile.LargestFile {
		return nil, fmt.Errorf("is beyond the limit of %d pixels an image or %d in all", datafile.LargestImage,
			datafile.LargestFile)
	}
	picture, _, err := image.Decode(bytes.NewReader(data))
	return picture, err
}

// appendGreys lays a picture on its background. If none is named that is black, unless the ink would vanish.
func appendGreys(pixels []byte, picture image.Image, background string) ([]byte, error) {
	const opaque, dark = 0xffff, 64
	var clearPixels, darkInk, brightInk int
	bounds := picture.Bounds()
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		for x := bounds.Min.X; x < bounds.Max.X; x++ {
			colour := picture.At(x, y)
			_, _, _, alpha := colour.RGBA()
			grey := color.GrayModel.Convert(colour).(color.Gray).Y
			switch {
			case alpha < opaque/2:
				clearPixels++
			case grey < dark:
				darkInk++
			default:
				brightInk++
			}
			if background == "white" {
				grey = uint8(min(255, uint32(grey)+(opaque-alpha)>>8))
			}
			pixels = append(pixels, grey)
		}
	}
	if background == "" && clearPixels > 0 && darkInk > brightInk {
		return nil, errors.New(`has dark ink on a transparent ground, which would be read as black on black; ` +
			`set background = "white", or "black"`)
	}
	return pixels, nil
}
