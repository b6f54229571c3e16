package sender

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// Tree returns a directory and all that is in it, under a name. Without one it keeps its own.
// It follows a symbolic link only if that is the path itself. It leaves out the others, and
// special files such as pipes and devices, and tells skipped of each if that is set.
func Tree(path, name string, skipped func(path string, kind fs.FileMode)) ([]File, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if name == "" {
		name, err = ownName(path)
	}
	if err != nil {
		return nil, err
	}
	w := walk{skipped: skipped}
	err = w.addDirectory(path, name, info)
	return w.files, err
}

// ownName also knows the name of a path such as "." or "..".
func ownName(path string) (string, error) {
	absolute, err := filepath.Abs(path)
	if err == nil && filepath.Dir(absolute) == absolute {
		err = fmt.Errorf("%s has no name of its own to be stored under", path)
	}
	return filepath.Base(absolute), err
}

type walk struct {
	skipped func(path string, kind fs.FileMode)
	files   []File
}

func (w *walk) addDirectory(path, name string, info fs.FileInfo) error {
	entries, err := os.ReadDir(path)
	if err != nil {
		return err
	}
	w.files = append(w.files, File{Name: name, Directory: true, Modified: info.ModTime()})
	for _, entry := range entries {
		// filepath.Join would clean the path, but link/.. is not ".".
		if err := w.add(path+string(filepath.Separator)+entry.Name(), name+"/"+entry.Name()); err != nil {
			return err
		}
	}
	return nil
}

func (w *walk) add(path, name string) error {
	info, err := os.Lstat(path)
	switch {
	case err != nil:
		return err
	case info.IsDir():
		return w.addDirectory(path, name, info)
	case info.Mode().IsRegular():
		f, err := fileAt(path, info)
		f.Name = name
		w.files = append(w.files, f)
		return err
	case w.skipped != nil:
		w.skipped(path, info.Mode().Type())
	}
	return nil
}
