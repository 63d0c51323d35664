// Package memory tells how much memory a job may take, so that one too large is refused
// in a sentence and does not end in the runtime's crash.
package memory

import (
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"runtime/metrics"
	"sync/atomic"

	"fredholm/internal/base/message"
)

// small is what any job may take without asking.
const small = 64 << 20

// held returns the bytes that the runtime has mapped, and those of them in use.
func held() (mapped, used int) {
	samples := []metrics.Sample{
		{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"},
		{Name: "/memory/classes/heap/free:bytes"},
	}
	metrics.Read(samples)
	mapped = int(samples[0].Value.Uint64())
	return mapped, mapped - int(samples[1].Value.Uint64()+samples[2].Value.Uint64())
}

// Available returns the bytes that can still be taken. It also has the collector keep within them.
func Available() int {
	mapped, used := held()
	room, ceiling := systemRoom(mapped-used), math.MaxInt
	if room < math.MaxInt/2 {
		ceiling = used + max(small, room/4*3)
	}
	if most := int(aim.Load()); most > 0 {
		ceiling = min(ceiling, max(most/100*94-outside, small/2))
	}
	if most := int(capped.Load()); most > 0 {
		room = min(room, most-outside-used)
	}
	debug.SetMemoryLimit(int64(ceiling))
	return room
}

// outside is what the program holds beside its heap: its code, and the pages of libraries.
const outside = 48 << 20

var aim, capped atomic.Int64

// Aim has the collector keep the whole program within so many bytes, until undo is called.
func Aim(bytes int) (undo func()) { return set(&aim, bytes) }

// Cap is Aim, and has Check refuse what would pass that.
func Cap(bytes int) (undo func()) {
	uncap, unaim := set(&capped, bytes), Aim(bytes)
	return func() { uncap(); unaim() }
}

func set(limit *atomic.Int64, bytes int) (undo func()) {
	before := limit.Swap(int64(bytes))
	Available()
	return func() {
		limit.CompareAndSwap(int64(bytes), before) // unless a later job has set its own
		Available()
	}
}

// Check returns an error if what needs more bytes than there are. fix says how to need fewer.
func Check(what string, bytes int, fix string) error {
	if bytes <= small || bytes <= Available() {
		return nil
	}
	debug.FreeOSMemory()
	if room := Available(); bytes > room {
		if capped.Load() > 0 {
			return Shortage(what, bytes, room, message.Say("allow more").See("memory").And(", or "+fix))
		}
		return Shortage(what, bytes, room, message.Say(fix))
	}
	return nil
}

// ErrShort is in the chain of every Shortage.
var ErrShort = errors.New("there is too little memory")

// Shortage is the error for a need that passes the room.
func Shortage(what string, bytes, room int, fix message.Message) error {
	const text = "%s needs about %s of memory, and %s can be had; "
	return message.Say(fmt.Sprintf(text, what, amount(bytes), amount(max(0, room)))).Then(fix).Wrap(ErrShort)
}

func amount(bytes int) string {
	if bytes < 1e9 {
		return fmt.Sprintf("%.0f MB", float64(bytes)/1e6)
	}
	return fmt.Sprintf("%.1f GB", float64(bytes)/1e9)
}
