package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/bandskim/bandskim/decoders"
	"github.com/bandskim/bandskim/decoders/callbook"
	"github.com/bandskim/bandskim/decoders/mode"
	"github.com/bandskim/bandskim/internal/audiofile"
	"github.com/bandskim/bandskim/internal/filedecode"
	"github.com/bandskim/bandskim/internal/synth"
	"github.com/bandskim/bandskim/internal/wav"
)

// backwards names the scene that is made of recordings.
const backwards = "backwards"

func newFalseCommand() *cobra.Command {
	var h hunt
	cmd := &cobra.Command{
		Use:   "false MODE [FOLDER...]",
		Short: "Count false decodes, and fail if there is one",
		Long: `False decodes made-up slots in which every signal is known, and lists each decode
that was not sent. The slots of any folder of recordings are each decoded, and
then played backwards to a decoder that has just heard their stations.`,
		Example: "  go run ./bench false ft8 --depth fast,normal,deep --scene noise --slots 2000",
		Args:    cobra.MinimumNArgs(1),
	}
	depths := depthsFlag(cmd, "normal")
	cmd.Flags().StringSliceVar(&h.scenes, "scene", sceneNames(), "`scenes` to play")
	cmd.Flags().IntVar(&h.slots, "slots", 80, "slots of each made-up scene")
	cmd.Flags().IntVar(&h.seed, "seed", 1, "another seed gives other slots")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if h.mode, err = decoders.Lookup(args[0]); err != nil {
			return err
		}
		if h.depths, err = parseDepths(*depths); err != nil {
			return err
		}
		h.folders, h.out = args[1:], cmd.OutOrStdout()
		return h.run(cmd.Context())
	}
	return cmd
}

func sceneNames() (names []string) {
	for _, s := range scenes {
		names = append(names, s.name)
	}
	return append(names, backwards)
}

// hunt is one run of the false command.
type hunt struct {
	mode            *mode.Mode
	depths          []mode.Depth
	scenes, folders []string
	slots, seed     int
	out             io.Writer

	wrong int
}

// tally is the outcome of one scene at one depth.
type tally struct {
	slots, sent, right, assisted int
	wrong                        []string
}

func (t *tally) add(where string, sent int, right, wrong []mode.Decode) {
	t.slots, t.sent, t.right = t.slots+1, t.sent+sent, t.right+len(right)
	for _, d := range right {
		if d.Assisted {
			t.assisted++
		}
	}
	for _, d := range wrong {
		t.wrong = append(t.wrong, fmt.Sprintf("%s: %q, %.1f dB, %.2f s, %.1f Hz, assisted %t", where, d.Text, d.SNR, d.DT, d.AudioHz, d.Assisted))
	}
}

func (h *hunt) check() error {
	for _, name := range h.scenes {
		if !slices.Contains(sceneNames(), name) {
			return fmt.Errorf("unknown scene %q: use %s", name, strings.Join(sceneNames(), ", "))
		}
	}
	if h.slots < 1 {
		return errors.New("--slots must be at least 1")
	}
	if len(h.folders) == 0 && !slices.ContainsFunc(h.scenes, func(name string) bool { return name != backwards }) {
		return errors.New("nothing to play: name another scene, or a folder of recordings to play backwards")
	}
	return nil
}

func (h *hunt) run(ctx context.Context) error {
	if err := h.check(); err != nil {
		return err
	}
	fmt.Fprintf(h.out, "%-24s %-7s %6s %7s %8s %9s %6s\n", "scene", "depth", "slots", "sent", "decoded", "assisted", "false")
	for _, depth := range h.depths {
		if err := h.playAll(ctx, depth); err != nil {
			return err
		}
	}
	if h.wrong > 0 {
		return fmt.Errorf("false decodes: %d", h.wrong)
	}
	return nil
}

func (h *hunt) playAll(ctx context.Context, depth mode.Depth) error {
	probe, err := newTraffic(h.mode, 0)
	if err != nil {
		return err
	}
	threshold, err := probe.threshold(depth, synth.Path{})
	if err != nil {
		return err
	}
	for _, s := range scenes {
		if slices.Contains(h.scenes, s.name) {
			t, err := h.play(ctx, s, depth, threshold)
			if err != nil {
				return err
			}
			h.print(s.name, depth, t)
		}
	}
	for _, folder := range h.folders {
		t, err := h.playBackwards(ctx, folder, depth)
		if err != nil {
			return err
		}
		h.print(backwards+" "+filepath.Base(folder), depth, t)
	}
	return nil
}

func (h *hunt) print(name string, depth mode.Depth, t tally) {
	fmt.Fprintf(h.out, "%-24s %-7s %6d %7d %8d %9d %6d\n", name, depth, t.slots, t.sent, t.right, t.assisted, len(t.wrong))
	for _, line := range t.wrong {
		fmt.Fprintln(h.out, "    false in", line)
	}
	h.wrong += len(t.wrong)
}

// play gives one decoder a whole scene, so that its memory is at work.
func (h *hunt) play(ctx context.Context, s scene, depth mode.Depth, threshold float64) (tally, error) {
	var count tally
	t, err := newTraffic(h.mode, h.seed)
	if err != nil {
		return count, err
	}
	slots := forever(func() []synth.Signal { return nil })
	if s.signals != nil {
		slots = s.signals(t, threshold)
	}
	decoder := h.mode.NewDecoder(callbook.New())
	for signals := range slots {
		slot, err := synth.Slot(h.mode, h.seed*seedSlots+count.slots, signals...)
		if err != nil {
			return count, err
		}
		if slot.Depth = depth; s.trouble != nil {
			s.trouble(slot, h.mode.Baseband, t.rng)
		}
		right, wrong := judge(h.mode, signals, decoder.Decode(slot))
		count.add(fmt.Sprint("slot ", count.slots), len(signals), right, wrong)
		if count.slots == h.slots || ctx.Err() != nil {
			break
		}
	}
	return count, ctx.Err()
}

// playBackwards follows each real slot with its reverse, which has the same
// spectrum and no message. The reverse comes twice, since stations take turns
// and a decoder expects them back in every second slot.
func (h *hunt) playBackwards(ctx context.Context, folder string, depth mode.Depth) (tally, error) {
	var count tally
	files, err := recordings(folder)
	if err != nil {
		return count, err
	}
	channel := filedecode.New(h.mode, depth)
	for _, path := range files {
		slots, err := readSlots(h.mode, path)
		if err != nil {
			return count, err
		}
		for _, audio := range slots {
			heard, err := decodeAudio(channel, audio)
			slices.Reverse(audio)
			for turn := 0; turn < 2 && err == nil; turn++ {
				var wrong []mode.Decode
				wrong, err = decodeAudio(channel, audio)
				count.add(filepath.Base(path), 0, heard, wrong)
				heard = nil
			}
			if err := errors.Join(err, ctx.Err()); err != nil {
				return count, err
			}
		}
	}
	return count, nil
}

// decodeAudio gives a channel its next slot.
func decodeAudio(channel *filedecode.Channel, audio []float32) (decodes []mode.Decode, err error) {
	var file bytes.Buffer
	if err := wav.Write(&file, synth.AudioRate, audio); err != nil {
		return nil, err
	}
	r, err := audiofile.NewReader(&file)
	if err != nil {
		return nil, err
	}
	err = channel.Decode(r, filedecode.Origin{}, func(_ time.Time, more []mode.Decode) error {
		decodes = append(decodes, more...)
		return nil
	})
	return decodes, err
}
