package daemon

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/tcbshell/tcbshell/configs"
	kit "github.com/tcbshell/tcbshell/daemon/internal/testkit"
)

func TestEitherEventsOrTheTimerAloneFindADrop(t *testing.T) {
	for name, change := range map[string]func(*configs.Drops){
		"events": func(d *configs.Drops) { d.Rescan = time.Hour },
		"timer":  func(d *configs.Drops) { d.Events = false },
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t)
			change(&s.Config.Drops)
			s.start(Watch)
			s.drop("a")
			s.settled("a")
			s.drop("b")
			s.settled("a", "b")
		})
	}
}

func TestSameNameDroppedMidRunIsANewJob(t *testing.T) {
	s := newSite(t)
	release := s.tell("a.hold")
	s.start(Watch)
	s.drop("a")
	s.awaitStart("a", 1)
	s.put("a.obj", kit.Triangle+"# second\n")
	s.await("the second is claimed", func() bool { return s.log.Count(`"queued"`) == 2 })
	release()
	s.settled("a", "a-2")
	if kit.Read(s.outbox, "a/input/a.obj") == kit.Read(s.outbox, "a-2/input/a.obj") {
		t.Error("both results have the same mesh")
	}
}

func TestJobFileOnItsOwnRerunsTheLastMesh(t *testing.T) {
	s := newSite(t)
	s.drop("x/a")
	s.once()
	const second = kit.Triangle + "# second\n"
	release := s.tell("a.hold")
	s.put("x/a.obj", second)
	s.start(Watch)
	s.awaitStart("a", 2)
	s.put("x/early.toml", `mesh = "a.obj"`) // while that mesh has no result yet
	s.await("it is claimed", func() bool { return s.log.Count(`"queued"`) == 3 })
	release()
	s.settled("x/a", "x/a-2", "x/early")
	s.put("x/a.toml", "thickness = 2")
	s.put("x/job.toml", `mesh = "input/a.obj"`) // as a result has it
	s.settled("x/a", "x/a-2", "x/early", "x/a-3", "x/job")
	for _, dir := range []string{"x/early", "x/a-3", "x/job"} {
		kit.Equal(t, dir, []string{kit.Read(s.outbox, dir+"/input/a.obj")}, second)
	}
}

func TestJobFileRunsAndRerunsAMeshInAnotherFolder(t *testing.T) {
	s := newSite(t)
	s.drop("parts/a")
	s.put("cases/first.toml", `mesh = "../parts/a.obj"`)
	s.once()
	s.put("cases/second.toml", `mesh = "../parts/a.obj"`)
	s.put("cases/job.toml", `mesh = "input/from-inbox/parts/a.obj"`) // as a result has it
	s.once()
	s.settled("cases/first", "cases/second", "cases/job")
	const mesh = "/input/from-inbox/parts/a.obj"
	kit.Equal(t, "meshes", s.matching(".obj"), "cases/first"+mesh, "cases/job"+mesh, "cases/second"+mesh)
	kit.Equal(t, "the inbox", kit.Files(s.inbox))
}

func TestMeshThatGrowsAfterItsClaimIsRunAgain(t *testing.T) {
	s := newSite(t)
	release := s.tell("a.hold")
	s.start(Watch)
	s.drop("a")
	s.awaitStart("a", 1)
	claimed, _ := filepath.Glob(filepath.Join(s.inbox, ".tcbshell/work/*/*/input/a.obj"))
	const whole = kit.Triangle + "f 3 2 1\n"
	kit.Must(t, os.WriteFile(claimed[0], []byte(whole), 0o666)) // as would a writer that still has it open
	release()
	s.settled("a")
	if kit.Read(s.outbox, "a/input/a.obj") != whole || s.result("a").Inputs[0].Bytes != int64(len(whole)) {
		t.Error("the result is of the first part alone")
	}
}
