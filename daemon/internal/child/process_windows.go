package child

import (
	"os/exec"
	"syscall"

	"golang.org/x/sys/windows"
)

// isolate gives the job a process group of its own, or a Ctrl-C meant for the daemon would look like a crash.
func isolate(cmd *exec.Cmd) {
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: windows.CREATE_NEW_PROCESS_GROUP}
}

// demote makes a job that nobody is waiting for the last in line for the cores, if the system lets us.
func demote(pid int, express bool) {
	if express {
		return
	}
	if process, err := windows.OpenProcess(windows.PROCESS_SET_INFORMATION, false, uint32(pid)); err == nil {
		_ = windows.SetPriorityClass(process, windows.BELOW_NORMAL_PRIORITY_CLASS)
		_ = windows.CloseHandle(process)
	}
}
