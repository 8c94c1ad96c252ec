# From the root of the checkout: docker build -f deploy/Dockerfile -t gmlc .
FROM rust:1.95-alpine AS build
RUN apk add --no-cache build-base ca-certificates
WORKDIR /source
COPY . .
RUN cargo build --release --locked --bin gmlc && strip target/release/gmlc

# The binary is static, so the image holds nothing else but the public authorities for AML forwarding.
FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /source/target/release/gmlc /usr/bin/gmlc
USER 65532:65532
ENTRYPOINT ["/usr/bin/gmlc"]
CMD ["serve", "--config", "/gmlc/config/gmlc.toml"]
