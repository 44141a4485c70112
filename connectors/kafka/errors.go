package kafka

import (
	"crypto/tls"
	"errors"
	"fmt"

	kafkago "github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
)

// ErrNoTopic means that a topic does not exist.
var ErrNoTopic = errors.New("no such topic")

// explain says what to do about an error. right is the operation that the request needs on a topic or group.
func explain(err error, right, name string) error {
	switch {
	case errors.Is(err, kafkago.UnknownTopicOrPartition), errors.Is(err, protocol.ErrNoTopic):
		return fmt.Errorf("%w; `lotwise topics create` makes the topics", ErrNoTopic)
	case errors.Is(err, kafkago.TopicAuthorizationFailed), errors.Is(err, kafkago.ClusterAuthorizationFailed):
		return &missingRight{right: right, resource: "topic " + name, cause: err}
	case errors.Is(err, kafkago.GroupAuthorizationFailed):
		return &missingRight{right: right, resource: "group " + name, cause: err}
	case errors.Is(err, kafkago.KafkaStorageError):
		return errors.New("the disk is full or has failed, so it was not stored; all that was stored before is safe, and it goes on by itself once there is room")
	}
	return err
}

// missingRight is a refusal by the cluster's access control.
type missingRight struct {
	right, resource string
	cause           error
}

func (e *missingRight) Error() string {
	return fmt.Sprintf("authorization failed: this user lacks the ACL right %s on %s", e.right, e.resource)
}

func (e *missingRight) Unwrap() error { return e.cause }

// IsDenied reports whether an error is the cluster refusing these credentials, which trying again will not mend.
func IsDenied(err error) bool {
	var certificate *tls.CertificateVerificationError
	var right *missingRight
	return errors.Is(err, kafkago.SASLAuthenticationFailed) || errors.Is(err, kafkago.UnsupportedSASLMechanism) ||
		errors.Is(err, kafkago.TopicAuthorizationFailed) || errors.As(err, &right) || errors.As(err, &certificate)
}
