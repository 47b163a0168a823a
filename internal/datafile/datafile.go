// Package datafile reads the files that users bring: text in any usual encoding, tables and
// arrays. Where a file could mean two things, it refuses and names the setting that decides.
package datafile

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/wording"
)

// Limits on input.
const (
	LargestFile  = 4 << 30 // bytes, also after decompression
	LargestImage = 1 << 24 // pixels
)

// Folder reads files relative to a scenario, and remembers the hash of each.
type Folder struct {
	Path   string
	Hashes map[string]string // by the name that the scenario uses

	sizes        map[string]int
	whileReading int
}

// Locate returns the path of a name.
func (f *Folder) Locate(name string) string {
	if home, err := os.UserHomeDir(); err == nil && strings.HasPrefix(name, "~/") {
		return filepath.Join(home, name[2:])
	}
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(f.Path, name)
}

// IsFolder reports whether a name is that of a folder.
func (f *Folder) IsFolder(name string) bool {
	info, err := os.Stat(f.Locate(name))
	return err == nil && info.IsDir()
}

// ReadLimited reads a regular file of at most that many bytes.
func ReadLimited(path string, limit int64) ([]byte, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s: %w", path, fs.ErrNotExist)
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is not a regular file", path)
	case info.Size() > limit:
		return nil, fmt.Errorf("%s has %s bytes; the limit is %s", path, wording.Count(info.Size()), wording.Count(limit))
	}
	return os.ReadFile(path)
}

// Read returns a file's contents, decompressed if it is gzipped.
func (f *Folder) Read(name string) ([]byte, error) {
	limit := int64(min(LargestFile, memory.Limit()/4))
	data, err := ReadLimited(f.Locate(name), limit)
	if err != nil {
		return nil, err
	}
	_ = f.hash(name, bytes.NewReader(data)) // memory cannot fail to be read
	if !bytes.HasPrefix(data, []byte{0x1f, 0x8b}) {
		f.noteSize(name, len(data), 0)
		return data, nil
	}
	packed := len(data)
	unzipped, err := gzip.NewReader(bytes.NewReader(data))
	if err == nil {
		data, err = unpack(unzipped, int64(packed), limit)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	f.noteSize(name, len(data), packed+len(data)) // unpacking gathers pieces, and then joins them
	return data, nil
}

func (f *Folder) noteSize(name string, size, whileReading int) {
	if f.sizes == nil {
		f.sizes = map[string]int{}
	}
	f.sizes[name], f.whileReading = size, max(f.whileReading, whileReading)
}

// Release says that a file's contents are not kept.
func (f *Folder) Release(name string) {
	f.whileReading = max(f.whileReading, f.sizes[name])
	delete(f.sizes, name)
}

// Bytes is about the most memory that the files have taken.
func (f *Folder) Bytes() float64 {
	total := f.whileReading
	for _, size := range f.sizes {
		total += size
	}
	return float64(total)
}

// Note remembers the hash of a file that is read by other means.
func (f *Folder) Note(name string) error {
	if info, err := os.Stat(f.Locate(name)); err != nil || !info.Mode().IsRegular() {
		return cmp.Or(err, fmt.Errorf("%s is not a regular file", f.Locate(name)))
	}
	file, err := os.Open(f.Locate(name))
	if err != nil {
		return err
	}
	return errors.Join(f.hash(name, file), file.Close())
}

func (f *Folder) hash(name string, contents io.Reader) error {
	if f.Hashes == nil {
		f.Hashes = map[string]string{}
	}
	sum := sha256.New()
	_, err := io.Copy(sum, contents)
	f.Hashes[name] = fmt.Sprintf("%x", sum.Sum(nil))
	return err
}

// unpack gives up early on data that swell more than real ones do.
func unpack(r io.Reader, packed, limit int64) ([]byte, error) {
	limit = min(limit, max(256<<20, 200*packed))
	data, err := io.ReadAll(io.LimitReader(r, limit+1))
	if int64(len(data)) > limit {
		return nil, fmt.Errorf("decompresses to more than the limit of %s", memory.Size(float64(limit)))
	}
	return data, err
}

// Text decodes UTF-8, UTF-16 or UTF-32, or failing those Windows-1252, and ends lines with \n.
func Text(data []byte) (string, error) {
	var from encoding.Encoding
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		from = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case bytes.HasPrefix(data, []byte("\xff\xfe")), bytes.HasPrefix(data, []byte("\xfe\xff")), len(data) > 1 &&
		data[0] != 0 && data[1] == 0:
		from = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case len(data) > 1 && data[0] == 0 && data[1] != 0:
		from = unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case !utf8.Valid(data):
		data = mendUTF8(data)
	}
	if from != nil {
		var err error
		if data, err = from.NewDecoder().Bytes(data); err != nil {
			return "", err
		}
	}
	if bytes.IndexByte(data, 0) >= 0 {
		return "", errors.New("is not a text file")
	}
	return strings.NewReplacer("\r\r\n", "\n", "\r\n", "\n", "\r", "\n", "\ufeff", "", "\x1a",
		"").Replace(string(data)), nil
}

// mendUTF8 reads the bytes that are not UTF-8 as Windows-1252, so a file may also be a mixture.
func mendUTF8(data []byte) (text []byte) {
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		text = utf8.AppendRune(text, r)
		data = data[size:]
	}
	return text
}
