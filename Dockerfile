FROM golang:1.26-bookworm AS build
RUN apt-get update && apt-get install -y --no-install-recommends python3-pip
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG VERSION=dev
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w -X main.version=$VERSION" -o /out/lotwise ./cmd/lotwise
RUN XDG_CACHE_HOME=/out/cache /out/lotwise solver install && install -m 644 /out/cache/lotwise/highs-*/libhighs.so /out/

# Loading HiGHS needs glibc, so neither scratch nor Alpine will do.
FROM debian:bookworm-slim
RUN apt-get update && apt-get install -y --no-install-recommends ca-certificates libstdc++6 tzdata zlib1g && rm -rf /var/lib/apt/lists/*
RUN useradd --uid 10001 --create-home lotwise && install -d -o 10001 -m 700 /data
COPY --from=build /out/lotwise /usr/local/bin/lotwise
COPY --from=build /out/libhighs.so /usr/local/lib/libhighs.so
ENV LOTWISE_SOLVER_HIGHS_PATH=/usr/local/lib/libhighs.so LOTWISE_LOG_FORMAT=json
USER 10001
EXPOSE 8080
ENTRYPOINT ["lotwise"]
CMD ["serve", "--http", "0.0.0.0:8080"]
