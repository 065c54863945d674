module github.com/bandskim/bandskim/internal/dsp/_gen

go 1.26.0
