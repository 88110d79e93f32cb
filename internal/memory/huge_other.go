//go:build !linux

package memory

func reserveHugePages() {}

func adviseHugePages([]byte) {}
