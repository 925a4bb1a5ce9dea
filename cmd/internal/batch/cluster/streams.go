package cluster

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/tailrisk/tailrisk/cmd/internal/batch"
	"github.com/tailrisk/tailrisk/frontend"
)

const (
	jobStream    = "TAILRISK_JOBS"    // subjects tailrisk.jobs.ROUTE.CAMPAIGN.KEY
	resultStream = "TAILRISK_RESULTS" // subjects tailrisk.results.CAMPAIGN.KEY
	objectBucket = "tailrisk"
	objectStream = "OBJ_" + objectBucket
	// keepFor bounds how long the server holds what nobody came back for.
	keepFor = 7 * 24 * time.Hour
	// requestTimeout bounds the wait for a reply that a dying server never sends. The library
	// applies it only where a context has no deadline, so a Client must be given none.
	requestTimeout = 5 * time.Second
)

func jobSubject(route, campaign, key string) string {
	return "tailrisk.jobs." + route + "." + campaign + "." + key
}

func resultSubject(campaign, key string) string { return "tailrisk.results." + campaign + "." + key }

// claimSubject lies in the stream of results, so that a server which is set up for those needs nothing more.
func claimSubject(campaign, key string) string { return resultSubject(campaign+"-claims", key) }

// campaignAndKey takes a job's or a result's subject apart.
func campaignAndKey(subject string) (campaign, key string) {
	tokens := strings.Split(subject, ".")
	return tokens[len(tokens)-2], tokens[len(tokens)-1]
}

var (
	jobConfig = jetstream.StreamConfig{
		Name: jobStream, Subjects: []string{jobSubject("*", "*", "*")}, Retention: jetstream.WorkQueuePolicy, MaxAge: keepFor,
		// A job that is sent again must not replace the one that a worker is running.
		MaxMsgsPerSubject: 1, Discard: jetstream.DiscardNew, DiscardNewPerSubject: true,
	}
	resultConfig = jetstream.StreamConfig{
		Name: resultStream, Subjects: []string{resultSubject("*", "*")}, MaxMsgsPerSubject: 1, MaxAge: keepFor, AllowDirect: true,
	}
	objectConfig = jetstream.ObjectStoreConfig{Bucket: objectBucket, TTL: keepFor}
)

func (c *Client) open(ctx context.Context) (err error) {
	if c.js, err = jetstream.New(c.conn, jetstream.WithDefaultTimeout(requestTimeout), jetstream.WithPublishAsyncTimeout(requestTimeout)); err != nil {
		return err
	}
	if _, err := c.js.AccountInfo(ctx); errors.Is(err, jetstream.ErrJetStreamNotEnabled) || errors.Is(err, jetstream.ErrJetStreamNotEnabledForAccount) {
		return errors.New("it is not enabled; start the server with --jetstream")
	}
	return c.persist(ctx, func() (err error) {
		c.jobs, c.results, c.objects, err = c.handles(ctx)
		return err
	})
}

// declare makes whatever the server lacks.
func (c *Client) declare(ctx context.Context) error {
	_, _, _, err := c.handles(ctx)
	return err
}

// handles leaves what exists as it is, since an operator may have given it replicas or limits.
func (c *Client) handles(ctx context.Context) (jobs, results jetstream.Stream, objects jetstream.ObjectStore, err error) {
	if jobs, err = c.stream(ctx, jobConfig); err != nil {
		return nil, nil, nil, err
	}
	if results, err = c.stream(ctx, resultConfig); err != nil {
		return nil, nil, nil, err
	}
	if objects, err = c.js.ObjectStore(ctx, objectBucket); errors.Is(err, jetstream.ErrBucketNotFound) {
		objects, err = c.js.CreateObjectStore(ctx, objectConfig)
	}
	return jobs, results, objects, err
}

func (c *Client) stream(ctx context.Context, config jetstream.StreamConfig) (jetstream.Stream, error) {
	stream, err := c.js.Stream(ctx, config.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return c.js.CreateStream(ctx, config)
	}
	return stream, err
}

// holds reports whether a stream has a message on a subject, which may have wildcards.
func holds(ctx context.Context, stream jetstream.Stream, subject string) (bool, error) {
	_, err := stream.GetLastMsgForSubject(ctx, subject)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return false, nil
	}
	return err == nil, err
}

// purge removes a stream's messages on a subject, which may have wildcards.
func purge(ctx context.Context, stream jetstream.Stream, subject string) error {
	return stream.Purge(ctx, jetstream.WithPurgeSubject(subject))
}

// A route is what a worker must have for a job: names of backends, in order, with
// commas between. A work queue lets only one consumer see a subject, so each
// route has its consumer, which all the workers that qualify share.
type route string

const (
	// anyNonlinear stands in a route for any backend with nonlinear arithmetic. It is no backend's name.
	anyNonlinear = "(nonlinear)"
	// needsKey is where a consumer's metadata has its route.
	needsKey = "tailrisk.needs"
)

func routeOf(s batch.Spec) route {
	names := s.Backends()
	if len(names) == 0 && s.Method == frontend.SMT {
		return anyNonlinear
	}
	slices.Sort(names)
	return route(strings.Join(slices.Compact(names), ","))
}

// name is the route's in subjects and as a consumer, where a backend's name may not be allowed.
func (r route) name() string { return batch.Digest(r)[:16] }

func (r route) servedBy(abilities []string) bool {
	lacking := func(need string) bool { return !slices.Contains(abilities, need) }
	return r == "" || !slices.ContainsFunc(strings.Split(string(r), ","), lacking)
}

func (r route) consumer(lease time.Duration) jetstream.ConsumerConfig {
	return jetstream.ConsumerConfig{
		Durable: r.name(), FilterSubject: jobSubject(r.name(), "*", "*"), Metadata: map[string]string{needsKey: string(r)},
		AckPolicy: jetstream.AckExplicitPolicy, AckWait: lease, MaxAckPending: -1,
		// The server would drop a job without a word; the worker that gives up on it says why.
		MaxDeliver: -1,
	}
}
