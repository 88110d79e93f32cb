package daemon

import (
	"archive/tar"
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nkeys"

	"github.com/tcbshell/tcbshell/configs"
	kit "github.com/tcbshell/tcbshell/daemon/internal/testkit"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

func (s *site) jetStream() jetstream.JetStream {
	conn, err := nats.Connect(s.Config.NATS.URL)
	kit.Must(s, err)
	s.Cleanup(conn.Close)
	js, err := jetstream.New(conn)
	kit.Must(s, err)
	return js
}

// awaitQueued waits until the server holds just so many jobs.
func (s *site) awaitQueued(jobs uint64) {
	s.Helper()
	js := s.jetStream()
	s.await("the queue has the right length", func() bool {
		stream, err := js.Stream(s.Context(), "tcbshell-jobs")
		return err == nil && stream.CachedInfo().State.Msgs == jobs
	})
}

func TestWorkerRunsJobsOverTLSWithAPassword(t *testing.T) {
	s := newSite(t)
	newServer(t, &s.Config.NATS, guarded(t, &s.Config.NATS))
	s.start(Work) // before the queue exists
	s.drop("a", "x/crash")
	s.put("x/large.obj", strings.Repeat(kit.Triangle, 100_000)) // beyond what a message can hold
	s.tell("crash.crash")
	s.once()
	s.settled("a", "x/crash", "x/large")
	s.failedWith("x/crash", fault.Internal, "each of 3 attempts")
	kit.Equal(t, "the mesh that the worker got", []int64{s.result("x/large").Inputs[0].Bytes}, 100_000*int64(len(kit.Triangle)))

	for name, spoil := range map[string]func(*configs.NATS){
		"a wrong password":     func(n *configs.NATS) { n.Password = "wrong" },
		"an unknown authority": func(n *configs.NATS) { n.CA = "" },
		"a missing key":        func(n *configs.NATS) { n.Key += ".missing" },
	} {
		config := *s.Config
		spoil(&config.NATS)
		if err := fault.As(Work(s.context(), Options{Config: &config})); err == nil || err.Code != "nats" {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestCredentialsFileLogsIn(t *testing.T) {
	s := newSite(t)
	identity := func(create func() (nkeys.KeyPair, error)) (nkeys.KeyPair, string) {
		pair, err := create()
		kit.Must(t, err)
		public, err := pair.PublicKey()
		kit.Must(t, err)
		return pair, public
	}
	sign := func(claims jwt.Claims, by nkeys.KeyPair) string {
		token, err := claims.Encode(by)
		kit.Must(t, err)
		return token
	}
	operator, operatorID := identity(nkeys.CreateOperator)
	account, accountID := identity(nkeys.CreateAccount)
	_, systemID := identity(nkeys.CreateAccount)
	user, userID := identity(nkeys.CreateUser)
	claims := jwt.NewAccountClaims(accountID)
	claims.Limits.JetStreamLimits = jwt.JetStreamLimits{DiskStorage: -1, Streams: -1, Consumer: -1}
	accounts := &server.MemAccResolver{}
	seed, err := user.Seed()
	kit.Must(t, errors.Join(err, accounts.Store(accountID, sign(claims, operator)), accounts.Store(systemID, sign(jwt.NewAccountClaims(systemID), operator))))
	file, err := jwt.FormatUserConfig(sign(jwt.NewUserClaims(userID), account), seed)
	kit.Must(t, err)
	kit.Write(t, s.dir, "user.creds", string(file))
	s.Config.NATS.Credentials = filepath.Join(s.dir, "user.creds")
	newServer(t, &s.Config.NATS, func(o *server.Options) {
		o.TrustedKeys, o.AccountResolver, o.SystemAccount, o.AuthTimeout = []string{operatorID}, accounts, systemID, 60
	})
	s.start(Work)
	s.drop("a")
	s.once()
	s.settled("a")
}

func TestKilledWorkersJobGoesToAnotherAcrossAServerRestart(t *testing.T) {
	s := newSite(t)
	n := newServer(t, &s.Config.NATS)
	release := s.tell("a.hold")
	s.start(Watch)
	s.drop("a")
	kill := s.spawn("worker")
	s.awaitStart("a", 1)
	s.await("the outbox shows that it runs", func() bool { return len(s.matching(".running.txt")) == 1 })
	kill()
	n.stop()
	s.drop("b")
	s.start(Work) // while there is no server
	release()
	n.start()
	s.settled("a", "b")
	kit.Equal(t, "status", []result.Status{s.result("a").Status}, result.OK)
	s.awaitQueued(0)
}

func TestJobsThatTheServerLostAreQueuedAgain(t *testing.T) {
	s := newSite(t)
	n := newServer(t, &s.Config.NATS)
	s.drop("a", "b")
	s.start(Watch)
	s.awaitQueued(2)
	n.stop()
	kit.Must(t, os.RemoveAll(n.options.StoreDir))
	n.start()
	s.start(Work)
	s.settled("a", "b")
}

func TestLongJobIsRunOnceThoughTheDaemonRestarts(t *testing.T) {
	s := newSite(t)
	newServer(t, &s.Config.NATS)
	release := s.tell("a.hold")
	s.drop("a")
	stop := s.start(Watch)
	s.start(Work)
	s.awaitStart("a", 1)
	stop()
	stop = s.start(Watch)
	time.Sleep(s.Config.NATS.Lease * 3 / 2) // the worker has a free slot, in which a redelivery would start
	s.awaitQueued(1)
	stop()
	release()
	s.awaitQueued(0) // the results wait on the server
	s.once()
	s.settled("a")
	kit.Equal(t, "starts", []int{s.starts("a")}, 1)
	objects, err := s.jetStream().ObjectStore(t.Context(), "tcbshell")
	kit.Must(t, err)
	if left, err := objects.List(t.Context()); !errors.Is(err, jetstream.ErrNoObjectsFound) {
		t.Errorf("%d objects are left: %v", len(left), err)
	}
}

func TestWorkerTakesOnlyWhatItCanRunAndPutsItBackWhenStopped(t *testing.T) {
	s := newSite(t)
	newServer(t, &s.Config.NATS)
	s.Config.Jobs, s.Config.Attempts = 1, 1
	var releases []func()
	for _, name := range []string{"a", "b", "c"} {
		releases = append(releases, s.tell(name+".hold"))
		s.drop("night/" + name)
	}
	started := func() int { return s.starts("a") + s.starts("b") + s.starts("c") }
	s.start(Watch)
	s.awaitQueued(3)
	for n := range 5 { // more than would be allowed, if stops counted
		stop := s.start(Work)
		s.await("it has a job", func() bool { return started() > n })
		if n == 0 {
			s.drop("mine")
			s.result("mine")
			kit.Equal(t, "starts", []int{started()}, 1)
		}
		stop()
	}
	for _, release := range releases {
		release()
	}
	s.start(Work)
	s.settled("mine", "night/a", "night/b", "night/c")
	for _, record := range s.ledger() {
		kit.Equal(t, record.Path, []result.Status{record.Status}, result.OK)
	}
}

func TestFaultyWorkersFilesAreTurnedDown(t *testing.T) {
	s := newSite(t)
	newServer(t, &s.Config.NATS)
	s.Config.Attempts = 1
	const ofAnotherMesh = `{"schema_version": 1, "status": "ok", "inputs": [{"name": "a.obj", "bytes": 1, "sha256": "00"}]}`
	cases := map[string]tar.Header{
		"up": {Name: "../../../../../planted"}, "absolute": {Name: filepath.Join(s.dir, "planted")}, "sneaking": {Name: "steps/../../planted.vtu"},
		"input": {Name: "input/input.obj"}, "program": {Name: "planted.exe"}, "twice": {Name: "result.json"},
		"link": {Name: "report.html", Typeflag: tar.TypeSymlink, Linkname: s.dir}, "foreign": {Name: "report.html"},
	}
	s.start(Watch)
	s.awaitQueued(0)
	js := s.jetStream()
	for name, header := range cases {
		var archive bytes.Buffer
		w := tar.NewWriter(&archive)
		kit.Must(t, w.WriteHeader(&tar.Header{Name: "result.json", Size: int64(len(ofAnotherMesh))}))
		_, err := w.Write([]byte(ofAnotherMesh))
		kit.Must(t, errors.Join(err, w.WriteHeader(&header), w.Close()))

		s.drop(name)
		s.awaitQueued(1)
		stream, err := js.Stream(t.Context(), "tcbshell-jobs")
		kit.Must(t, err)
		message, err := stream.GetLastMsgForSubject(t.Context(), "tcbshell.jobs.*.*")
		kit.Must(t, err)
		objects, err := js.ObjectStore(t.Context(), "tcbshell")
		kit.Must(t, err)
		_, err = objects.PutBytes(t.Context(), filepath.Ext(message.Subject)[1:]+".out", archive.Bytes())
		kit.Must(t, errors.Join(err, stream.Purge(t.Context())))

		if name == "foreign" {
			s.failedWith(name, fault.Internal, "not of the files that it was sent")
		} else {
			s.failedWith(name, fault.Internal, "does not belong")
		}
		kit.Equal(t, "its input", []string{kit.Read(s.outbox, name+"/input/"+name+".obj")}, kit.Triangle)
	}
	for _, name := range kit.Files(s.dir) {
		if strings.Contains(name, "planted") {
			t.Errorf("%s was written", name)
		}
	}
}

func TestFullStorePausesAndDropsNoJob(t *testing.T) {
	s := newSite(t)
	newServer(t, &s.Config.NATS)
	js := s.jetStream()
	store := jetstream.ObjectStoreConfig{Bucket: "tcbshell", MaxBytes: 1000} // as an operator may have made it
	_, err := js.CreateObjectStore(t.Context(), store)
	kit.Must(t, err)
	s.drop("a")
	s.start(Watch)
	s.awaitLog("maximum bytes exceeded")
	store.MaxBytes = -1
	_, err = js.UpdateObjectStore(t.Context(), store)
	kit.Must(t, err)
	s.start(Work)
	s.settled("a")
	kit.Equal(t, "status", []result.Status{s.result("a").Status}, result.OK)
}

func TestJobOfALaterFormatIsLeftToOtherWorkers(t *testing.T) {
	s := newSite(t)
	newServer(t, &s.Config.NATS)
	s.start(Watch)
	s.awaitQueued(0)
	for key, message := range map[string]string{"later": `{"format_version": 99}`, "nonsense": "{"} {
		_, err := s.jetStream().Publish(t.Context(), "tcbshell.jobs.express."+key, []byte(message))
		kit.Must(t, err)
	}
	s.start(Work)
	s.drop("a")
	s.settled("a")
	s.awaitQueued(1)
}
