package e2e

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/twmb/franz-go/pkg/kgo"
	"github.com/twmb/franz-go/pkg/kmsg"

	"github.com/lotwise/lotwise/internal/testbed"
)

// rights grants and revokes the ACLs of the user lotwise.
type rights struct {
	*site
	admin *kgo.Client
}

func (r rights) set(granted bool, operation, resource string) {
	r.t.Helper()
	user, anyHost, name, kind := "User:lotwise", "*", r.prefix+resource, kmsg.ACLResourceTypeTopic
	if resource == "group" {
		name, kind = r.prefix, kmsg.ACLResourceTypeGroup
	}
	right, err := kmsg.ParseACLOperation(operation)
	testbed.Must(r.t, err)
	const literal, allow = kmsg.ACLResourcePatternTypeLiteral, kmsg.ACLPermissionTypeAllow
	var request kmsg.Request = &kmsg.CreateACLsRequest{Creations: []kmsg.CreateACLsRequestCreation{{
		ResourceType: kind, ResourceName: name, ResourcePatternType: literal, Principal: user, Host: anyHost, Operation: right, PermissionType: allow,
	}}}
	if !granted {
		request = &kmsg.DeleteACLsRequest{Filters: []kmsg.DeleteACLsRequestFilter{{
			ResourceType: kind, ResourceName: &name, ResourcePatternType: literal, Principal: &user, Host: &anyHost, Operation: right, PermissionType: allow,
		}}}
	}
	_, err = r.admin.Request(r.t.Context(), request)
	testbed.Must(r.t, err)
	testbed.Eventually(r.t, "the broker to know of the right", func() bool {
		filter := kmsg.DescribeACLsRequest{ResourceType: kind, ResourceName: &name, ResourcePatternType: literal, Operation: right, PermissionType: allow}
		reply, err := filter.RequestWith(r.t.Context(), r.admin)
		return err == nil && (len(reply.Resources) > 0) == granted
	})
}

// grantAsTheManualSays reads the table of the daemon's least rights.
func (r rights) grantAsTheManualSays(manual string) {
	for _, row := range regexp.MustCompile(`(?m)^\| (.*) \| ((?:Read|Write)[A-Za-z, ]*) \|`).FindAllStringSubmatch(manual, -1) {
		for _, key := range regexp.MustCompile("`(?:topics|kafka)\\.(\\w+)`").FindAllStringSubmatch(row[1], -1) {
			for operation := range strings.SplitSeq(row[2], ", ") {
				r.set(true, operation, key[1])
			}
		}
	}
}

func TestLeastRightsSufficeAndAMissingOneIsNamed(t *testing.T) {
	testbed.NeedReal(t)
	t.Parallel()
	sasl := testbed.FreeAddress()
	server, err := testbed.NewKafka(t.TempDir(), testbed.KafkaOptions{
		Listeners: map[string]string{"SASL:SASL_PLAINTEXT": sasl},
		Properties: []string{"authorizer.class.name=org.apache.kafka.metadata.authorizer.StandardAuthorizer", "super.users=User:ANONYMOUS", "sasl.enabled.mechanisms=PLAIN",
			`listener.name.sasl.plain.sasl.jaas.config=org.apache.kafka.common.security.plain.PlainLoginModule required user_lotwise="` + password + `";`},
	})
	testbed.Must(t, err)
	s := newSiteOn(t, server.Run(t).Address, testbed.Redis(t), 1)
	s.load(workshop)
	s.env = append(s.env, "LOTWISE_KAFKA_BROKERS="+sasl, "LOTWISE_KAFKA_SASL_MECHANISM=plain", "LOTWISE_KAFKA_SASL_USERNAME=lotwise", "LOTWISE_KAFKA_SASL_PASSWORD="+password)
	r, serve := rights{s, s.producer()}, []string{"serve", "--http", "127.0.0.1:0"}
	testbed.Contains(t, s.fails(serve...), "right Describe on topic "+s.prefix)
	testbed.Contains(t, s.fails("topics", "create"), "right Create on topic "+s.prefix+"orders")

	r.grantAsTheManualSays(read(t, "../docs/kafka.md"))
	testbed.Contains(t, s.run("topics", "create"), "All topics exist")
	testbed.Contains(t, s.fails("import", testbed.Folder(t, workshop)), "right Write on topic "+s.prefix+"master")
	r.set(false, "Read", "group")
	testbed.Contains(t, s.fails(serve...), "right Read on group "+s.prefix)
	r.set(true, "Read", "group")
	d := s.serve(monday)
	wantOrders(t, s.replan("r1"), "O1")

	r.set(true, "Describe", "stock")
	r.set(false, "Read", "stock")
	s.awaitReadiness(d, http.StatusServiceUnavailable, "lotwise_ingest_up 0")
	s.logs(d, "right Read on topic "+s.prefix+"stock")
	r.set(true, "Read", "stock")
	r.set(false, "Write", "schedules")
	s.send("replan", `{"id": "r2", "plant": "p"}`)
	s.logs(d, "right Write on topic "+s.prefix+"schedules")
	r.set(true, "Write", "schedules")
	s.schedule(2)
}
