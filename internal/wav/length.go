package wav

import (
	"bytes"
	"slices"
)

// pipeLength judges the length that a pipe's header claims. A writer that
// cannot seek puts zero there, or a number near 2 or 4 GB.
func pipeLength(claimed int64) int64 {
	const placeholder = 0x7FFF0000
	if claimed <= 0 || claimed >= placeholder {
		return -1
	}
	return claimed
}

// fileLength returns the length of the samples. The claimed one is believed
// only if the file ends there or goes on with something other than samples: it
// is too small after a crash or beyond 4 GB, and too large after a cut.
func (p *parser) fileLength(claimed int64) int64 {
	rest := max(p.whole.Size()-p.Offset, 0)
	if claimed > 0 && claimed <= rest {
		end := p.Offset + claimed
		if rest-claimed < 8 || p.trailerAt(end) || p.trailerAt(end+1) {
			return claimed
		}
	}
	return rest - p.lastChunkBytes(rest)
}

// trailerIDs are the chunks that editors and recorders put after the samples.
var trailerIDs = []string{"LIST", "id3 ", "ID3 ", "auxi", "cue ", "bext", "iXML", "_PMX", "JUNK", "smpl"}

// trailerAt reports whether a chunk or an ID3 tag begins at an offset. Loud
// 8-bit samples can pass for an id, so an unknown chunk must also fit the file.
func (p *parser) trailerAt(offset int64) bool {
	var b [8]byte
	if _, err := p.whole.ReadAt(b[:], offset); err != nil {
		return false
	}
	if string(b[:3]) == "ID3" || string(b[:3]) == "TAG" || slices.Contains(trailerIDs, string(b[:4])) {
		return true
	}
	for _, c := range b[:4] {
		if c < ' ' || c > '~' {
			return false
		}
	}
	return offset+8+int64(p.order.Uint32(b[4:])) <= p.whole.Size()
}

// lastChunkBytes returns the size of the known chunks that end the file, which
// would be loud clicks if they were read as samples.
func (p *parser) lastChunkBytes(rest int64) int64 {
	const searched = 4096
	tail := make([]byte, min(rest, searched))
	if _, err := p.whole.ReadAt(tail, p.whole.Size()-int64(len(tail))); err != nil {
		return 0
	}
	end := len(tail)
	for found := true; found; {
		found = false
		for _, id := range trailerIDs {
			at := bytes.LastIndex(tail[:end], []byte(id))
			if at < 0 || at+8 > end {
				continue
			}
			if padding := int64(end-at-8) - int64(p.order.Uint32(tail[at+4:])); padding == 0 || padding == 1 {
				end, found = at, true
			}
		}
	}
	return int64(len(tail) - end)
}
