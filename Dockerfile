# BUILDER is any image with Go 1.26 or later on its PATH.
ARG BUILDER=golang:1.26

FROM ${BUILDER} AS build
ENV CGO_ENABLED=0
WORKDIR /src
COPY go.mod go.sum ./
RUN ["go", "mod", "download"]
COPY . .
RUN ["go", "build", "-trimpath", "-ldflags=-s -w", "-o", "/vlsf", "./cmd/vlsf"]

FROM scratch
COPY --from=build /vlsf /vlsf
USER 65532:65532
EXPOSE 4747/udp
ENTRYPOINT ["/vlsf"]
