package main

import (
	"bytes"
	"fmt"
	"html"
	"math"
	"strings"
)

// The picture's size and the edges of its plot, in pixels.
const (
	pictureWidth, pictureHeight = 760, 430
	plotLeft, plotRight         = 64, 560
	plotTop, plotBottom         = 84, 366
	legendLeft, legendPitch     = 584, 46
)

// pictureStyle has a class for each curve's name. The picture brings its own
// background, so that it reads on a light page and on a dark one.
const pictureStyle = `
svg { font: 13px system-ui, "DejaVu Sans", sans-serif; color: #1f2328 }
.page { fill: #fff } .grid { stroke: #e3e7eb } .half { stroke: #8c959f; stroke-dasharray: 2 4 }
text, circle { fill: currentColor } .title { font-size: 19px; font-weight: 600 } .name { font-weight: 600 } .soft { color: #59636e }
.curve { fill: none; stroke: currentColor; stroke-width: 2.5; stroke-linejoin: round }
.WSJT-X { color: #6e7781 } .WSJT-X .curve { stroke-dasharray: 7 4 }
.fast { color: #b86e00 } .normal { color: #0969da } .deep { color: #8230c4 }
@media (prefers-color-scheme: dark) {
  svg { color: #f0f6fc } .page { fill: #0d1117 } .grid { stroke: #262c36 } .soft, .WSJT-X { color: #9198a1 }
  .fast { color: #e3a631 } .normal { color: #4493f8 } .deep { color: #c297ff }
}`

type plot struct {
	bytes.Buffer
	lowDB, highDB float64
}

func (p *plot) x(snr float64) float64 {
	return plotLeft + (plotRight-plotLeft)*(snr-p.lowDB)/(p.highDB-p.lowDB)
}

func (p *plot) y(share float64) float64 { return plotBottom - (plotBottom-plotTop)*share }

func (p *plot) line(class string, x1, y1, x2, y2 float64) {
	fmt.Fprintf(p, `<path class=%q d="M%.1f %.1fL%.1f %.1f"/>`+"\n", class, x1, y1, x2, y2)
}

func (p *plot) text(class, anchor string, x, y float64, text string) {
	fmt.Fprintf(p, `<text class=%q text-anchor=%q x="%.1f" y="%.1f">%s</text>`+"\n", class, anchor, x, y, html.EscapeString(text))
}

// draw returns an SVG picture of curves that share their SNRs.
func draw(title, note string, curves []curve) []byte {
	snrs := curves[0].snrs
	p := &plot{lowDB: math.Floor(snrs[0])}
	p.highDB = max(math.Ceil(snrs[len(snrs)-1]), p.lowDB+1)
	fmt.Fprintf(p, `<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" role="img">`+"\n", pictureWidth, pictureHeight)
	fmt.Fprintf(p, "<title>%s</title>\n<style>%s</style>\n", html.EscapeString(title), pictureStyle)
	p.WriteString(`<rect class="page" width="100%" height="100%" rx="8"/>` + "\n")
	p.text("title", "start", 24, 36, title)
	p.text("soft", "start", 24, 57, note)
	p.axes()
	for i, c := range curves {
		// The deepest comes first in the legend, as it lies highest in the plot.
		p.curve(c, float64(plotTop+10+legendPitch*(len(curves)-1-i)))
	}
	p.WriteString("</svg>\n")
	return p.Bytes()
}

func (p *plot) axes() {
	const mostTicks = 12
	for share := 0.0; share <= 1; share += 0.25 {
		class := "grid"
		if share == 0.5 {
			class = "half"
		}
		p.line(class, plotLeft, p.y(share), plotRight, p.y(share))
		p.text("soft", "end", plotLeft-10, p.y(share)+4, fmt.Sprintf("%.0f%%", 100*share))
	}
	for snr := p.lowDB; snr <= p.highDB; snr += math.Ceil((p.highDB - p.lowDB) / mostTicks) {
		p.line("grid", p.x(snr), plotTop, p.x(snr), plotBottom)
		p.text("soft", "middle", p.x(snr), plotBottom+21, withMinus(fmt.Sprint(snr)))
	}
	p.text("soft", "middle", (plotLeft+plotRight)/2, plotBottom+46, "SNR in 2500 Hz, dB")
}

func (p *plot) curve(c curve, legendY float64) {
	fmt.Fprintf(p, "<g class=%q>\n", c.name)
	var points []string
	for i, snr := range c.snrs {
		points = append(points, fmt.Sprintf("%.1f,%.1f", p.x(snr), p.y(c.share[i])))
		fmt.Fprintf(p, `<circle cx="%.1f" cy="%.1f" r="3.5"/>`+"\n", p.x(snr), p.y(c.share[i]))
	}
	fmt.Fprintf(p, `<polyline class="curve" points=%q/>`+"\n", strings.Join(points, " "))

	name := c.name
	if name != referenceName {
		name = "bandskim " + name
	}
	p.line("curve", legendLeft, legendY-4, legendLeft+18, legendY-4)
	p.text("name", "start", legendLeft+26, legendY, name)
	if half := c.half(); !math.IsNaN(half) {
		p.text("soft", "start", legendLeft+26, legendY+18, "50% at "+withMinus(formatDB(half))+" dB")
	}
	p.WriteString("</g>\n")
}

func withMinus(number string) string { return strings.Replace(number, "-", "−", 1) }
