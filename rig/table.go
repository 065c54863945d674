package rig

import (
	"github.com/bandskim/bandskim/rig/internal/cat"
	"github.com/bandskim/bandskim/rig/internal/ft817"
	"github.com/bandskim/bandskim/rig/internal/icom"
	"github.com/bandskim/bandskim/rig/internal/kenwood"
	"github.com/bandskim/bandskim/rig/internal/rigctld"
	"github.com/bandskim/bandskim/rig/internal/yaesu"
)

// model is a kind of rig that an address can name.
type model struct {
	names []string
	// baud is the rig's factory setting, or zero for a rig on the network.
	baud        int
	twoStopBits bool
	// Icom rigs have civ, since the address may change it; the others have driver.
	driver func(*cat.Link) cat.Driver
	civ    *icom.Model
}

var models = []model{
	{names: []string{"rigctld"}, driver: rigctld.New},

	{names: []string{"kenwood", "ts2000"}, baud: 9600, driver: kenwood.Generic.New},
	{names: []string{"ts480"}, baud: 9600, driver: kenwood.TS480.New},
	{names: []string{"ts590"}, baud: 115200, driver: kenwood.TS590.New},
	{names: []string{"elecraft", "k3", "k4", "kx2", "kx3"}, baud: 38400, driver: kenwood.Elecraft.New},
	{names: []string{"qdx"}, baud: 9600, driver: kenwood.QDX.New},
	{names: []string{"qmx"}, baud: 9600, driver: kenwood.QMX.New},

	{names: []string{"yaesu", "ft450", "ft891", "ft950", "ft991"}, baud: 4800, twoStopBits: true, driver: yaesu.New},
	{names: []string{"ft710", "ftdx10", "ftdx101"}, baud: 38400, twoStopBits: true, driver: yaesu.New},
	{names: []string{"ft817", "ft818", "ft857", "ft897"}, baud: 4800, twoStopBits: true, driver: ft817.New},

	{names: []string{"icom"}, baud: 19200, civ: &icom.Model{DataCommand: icom.Data}},
	{names: []string{"ic705"}, baud: 19200, civ: &icom.Model{Address: 0xA4, FullWatts: 10, Modern: true}},
	{names: []string{"ic718"}, baud: 19200, civ: &icom.Model{Address: 0x5E, FullWatts: 100}},
	{names: []string{"ic7100"}, baud: 19200, civ: &icom.Model{Address: 0x88, FullWatts: 100, DataCommand: icom.Data}},
	{names: []string{"ic7200"}, baud: 19200, civ: &icom.Model{Address: 0x76, FullWatts: 100, DataCommand: icom.Data7200}},
	{names: []string{"ic7300"}, baud: 19200, civ: &icom.Model{Address: 0x94, FullWatts: 100, Modern: true}},
	{names: []string{"ic7610"}, baud: 19200, civ: &icom.Model{Address: 0x98, FullWatts: 100, Modern: true}},
	{names: []string{"ic9700"}, baud: 19200, civ: &icom.Model{Address: 0xA2, FullWatts: 100, Modern: true}},
}
