apiVersion: v2
name: lotwise
description: A production-planning daemon between Kafka and Redis
type: application
version: 0.1.0
appVersion: dev
kubeVersion: ">=1.25.0-0"
