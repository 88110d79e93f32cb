package memory

import (
	"bytes"
	"os"
	"runtime/debug"

	"golang.org/x/sys/unix"
)

const (
	hugePage = 2 << 20
	// reserved is how much of the heap is put on huge pages in advance. Beyond it, only what Make returns is.
	reserved = 512 << 20
)

// reserveHugePages has the runtime map the first part of its heap, marks that for huge pages, and gives it back
// untouched. The mark stays with the addresses, and the runtime uses its lowest free addresses first.
func reserveHugePages() {
	mode, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled") // missing if the kernel has none
	if !bytes.Contains(mode, []byte("[madvise]")) || !canMap(2*reserved) {
		return
	}
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // or the block would start a collection of its own
	Make[byte](reserved)
	debug.FreeOSMemory()
}

// canMap reports whether the system would grant so much address space. The runtime ends the process if it is refused.
func canMap(size int) bool {
	trial, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	return err == nil && unix.Munmap(trial) == nil
}

// adviseHugePages asks for huge pages under a large block.
func adviseHugePages(block []byte) {
	if len(block) < 2*hugePage {
		return
	}
	// A large array begins one of the runtime's pages of 8 KiB. Where the system's are larger this may be refused, and
	// small pages serve.
	_ = unix.Madvise(block, unix.MADV_HUGEPAGE)
}
