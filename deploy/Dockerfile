# From the top of the repository:
#   docker build -f deploy/Dockerfile --build-arg VERSION=$(packaging/version) -t pushd:local .
FROM --platform=$BUILDPLATFORM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETARCH VERSION
RUN packaging/compile "$TARGETARCH" "$VERSION" /image/usr/bin \
 && install -D -m 644 -t /image/etc/ssl/certs /etc/ssl/certs/ca-certificates.crt \
 && install -d -m 1777 /image/tmp \
 && install -d -m 700 -o 65532 -g 65532 /image/var/lib/pushd

FROM scratch
COPY --from=build /image /
USER 65532:65532
ENV PATH=/usr/bin PUSHD_DATA_DIR=/var/lib/pushd
VOLUME /var/lib/pushd
EXPOSE 4222 9280
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s CMD ["/usr/bin/pushd", "--health"]
ENTRYPOINT ["/usr/bin/pushd"]
