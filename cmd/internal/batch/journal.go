package batch

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/tailrisk/tailrisk/internal/sys/atomicfile"
)

const (
	journalVersion = 1
	// Every line starts so, which tells our file from another even if its only line is torn.
	journalPrefix = `{"batch":{"version":`
	// A write survives the end of the process. Syncing guards against a power
	// cut too, but would cost a quick job more than the job itself.
	syncEvery = time.Second
)

// A stamp says which task a stored line answers.
type stamp struct {
	Version int    `json:"version"`
	Key     string `json:"key,omitempty"`
	Limits
	Seconds float64 `json:"seconds"`
}

// A journal is the file of results. During a run it only grows, by a line for
// each answer as it comes, so a kill can tear its last line and harm no other.
// A complete run replaces it with one line for each job, in order.
type journal struct {
	path   string
	file   *os.File
	synced time.Time
	// stored has the last line for each key that no job has asked for yet.
	stored map[string]entry
	// keys lists those of stored in the file's order.
	keys []string
	// damaged counts the whole lines that could not be read.
	damaged int
}

type entry struct {
	stamp  stamp
	answer Answer
	line   []byte
}

// openJournal opens or makes the file at path, or results.jsonl if that is a folder.
func openJournal(path string) (*journal, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() || os.IsPathSeparator(path[len(path)-1]) {
		path = filepath.Join(path, "results.jsonl")
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("cannot keep results in %s: it is not a plain file", path)
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return nil, err
	}
	return adoptJournal(path, file)
}

// adoptJournal locks and reads a file that was opened at path. It closes the file if that fails.
func adoptJournal(path string, file *os.File) (*journal, error) {
	j := &journal{path: path, file: file, stored: map[string]entry{}, synced: time.Now()}
	if err := j.load(); err != nil {
		unlockAndClose(file)
		return nil, fmt.Errorf("cannot keep results in %s: %w", path, err)
	}
	return j, nil
}

func (j *journal) load() error {
	if !tryLock(j.file) || j.wasReplaced() {
		return errors.New("another run is using it")
	}
	content, err := io.ReadAll(j.file)
	if err != nil {
		return err
	}
	if n := min(len(content), len(journalPrefix)); string(content[:n]) != journalPrefix[:n] {
		return errors.New("it holds something other than a batch's results")
	}
	whole := content[:bytes.LastIndexByte(content, '\n')+1]
	for line := range bytes.Lines(whole) {
		if err := j.loadLine(line); err != nil {
			return err
		}
	}
	return j.file.Truncate(int64(len(whole)))
}

// wasReplaced reports whether the path has come to name another file, as it does when a run finishes.
func (j *journal) wasReplaced() bool {
	opened, openedErr := j.file.Stat()
	named, namedErr := os.Stat(j.path)
	return openedErr == nil && namedErr == nil && !os.SameFile(opened, named)
}

func (j *journal) loadLine(line []byte) error {
	var head struct {
		Stamp stamp  `json:"batch"`
		Agree *bool  `json:"agree"`
		Error string `json:"error"`
	}
	err := json.Unmarshal(line, &head)
	if head.Stamp.Version > journalVersion {
		return fmt.Errorf("it has format version %d, and this tailrisk reads version %d", head.Stamp.Version, journalVersion)
	}
	answer := Answer{Seconds: head.Stamp.Seconds}
	switch {
	case err != nil:
	case head.Agree != nil:
		err = json.Unmarshal(line, &answer.Cross)
	case head.Error != "":
		// The cause of an error may have gone since, so its job is tried again.
		return nil
	default:
		err = json.Unmarshal(line, &answer.Check)
	}
	if err != nil || head.Stamp.Key == "" || answer.Validate() != nil {
		j.damaged++
		return nil
	}
	j.stored[head.Stamp.Key] = entry{head.Stamp, answer, line}
	j.keys = append(j.keys, head.Stamp.Key)
	return nil
}

// take returns the stored answer to t, if that still stands: under the same
// limits, or under wider ones if it settled its query.
func (j *journal) take(t Task) (entry, bool) {
	e, found := j.stored[t.Key]
	delete(j.stored, t.Key)
	settled := e.answer.Check != nil && e.answer.Status() != Unknown
	return e, found && (t.Spec.Limits == e.stamp.Limits || settled && t.Spec.allow(e.stamp.Limits))
}

// storedLine returns the line that stands for o, which was found within limits.
func storedLine(o Outcome, limits Limits) ([]byte, error) {
	line, err := o.marshal(&stamp{journalVersion, o.task.Key, limits, o.Seconds})
	return append(line, '\n'), err
}

func (j *journal) add(line []byte) error {
	if _, err := j.file.Write(line); err != nil || time.Since(j.synced) < syncEvery {
		return err
	}
	j.synced = time.Now()
	return j.file.Sync()
}

// finish replaces the file with lines. Answers to other jobs may have cost hours,
// so they move to another file, whose path it returns.
func (j *journal) finish(lines [][]byte) (aside string, err error) {
	if len(j.stored) > 0 {
		aside = j.path + ".old"
		if err := j.setAside(aside); err != nil {
			return "", err
		}
	}
	releaseForRename(j.file)
	return aside, atomicfile.Write(j.path, func(w io.Writer) error {
		for _, line := range lines {
			if _, err := w.Write(line); err != nil {
				return err
			}
		}
		return nil
	})
}

func (j *journal) setAside(path string) error {
	old, err := openJournal(path)
	if err != nil {
		return err
	}
	for _, key := range j.keys {
		if e, unclaimed := j.stored[key]; unclaimed && err == nil {
			err = old.add(e.line)
			delete(j.stored, key)
		}
	}
	return errors.Join(err, old.close())
}

func (j *journal) close() error {
	defer unlockAndClose(j.file)
	return j.file.Sync()
}
