package sparse

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferLargePages asks for 2 MB pages under values. Each row of a tall panel otherwise lies on a page of its own,
// and faulting in small pages takes a good part of the first factorisation.
func preferLargePages(values []float64) {
	const worthwhile = 4 << 20 // bytes: sure to hold a whole large page
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(values[0])))
	if len(bytes) >= worthwhile {
		toPage := -uintptr(unsafe.Pointer(&bytes[0])) % uintptr(os.Getpagesize())
		_ = unix.Madvise(bytes[toPage:], unix.MADV_HUGEPAGE) // only advice: small pages work as well
	}
}
