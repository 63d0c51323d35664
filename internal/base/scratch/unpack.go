package scratch

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"

	"fredholm/internal/base/limit"
)

// Unpacked is decompressed data: in memory if they are small, and otherwise on disk.
type Unpacked struct {
	*io.SectionReader
	file *os.File
}

// Close releases the data.
func (u Unpacked) Close() error {
	if u.file == nil {
		return nil
	}
	return u.file.Close()
}

// Unpack takes exactly n bytes from a decompressor.
func Unpack(r io.Reader, n int64) (u Unpacked, err error) {
	const mostInMemory = 4 << 20
	if n <= mostInMemory {
		var held bytes.Buffer
		_, err = io.CopyN(&held, r, n)
		u.SectionReader = io.NewSectionReader(bytes.NewReader(held.Bytes()), 0, n)
	} else {
		if u.file, err = New(n); err != nil {
			return u, err
		}
		_, err = io.CopyN(u.file, r, n)
		u.SectionReader = io.NewSectionReader(u.file, 0, n)
	}
	if err == nil {
		// Decompressors compare their checksum on reaching the end.
		if _, err = io.ReadFull(r, make([]byte, 1)); err == nil ||
			err == io.EOF { //nolint:errorlint // as io defines it
			return u, nil
		}
	}
	_ = u.Close() // the first error is the one to tell
	var onDisk *fs.PathError
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return Unpacked{}, limit.ErrTruncated
	case errors.As(err, &onDisk) && onDisk.Op == "write":
		return Unpacked{}, ErrNoRoom
	}
	return Unpacked{}, limit.Damaged(err)
}
