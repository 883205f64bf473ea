FROM golang:1.26-bookworm AS build
WORKDIR /src
COPY scripts/deps.sh scripts/
RUN scripts/deps.sh build openmpi
COPY . .
RUN make install DESTDIR=/tree

FROM debian:bookworm-slim
RUN apt-get update \
 && apt-get install -y --no-install-recommends libgdal32 openmpi-bin \
 && rm -rf /var/lib/apt/lists/* \
 && useradd --create-home --uid 1000 rofdd \
 && install -d -o rofdd /data
COPY --from=build /tree /
RUN ldconfig
# Containers forbid one process to read another's memory, which Open MPI tries first.
ENV OMPI_MCA_btl_vader_single_copy_mechanism=none
USER rofdd
WORKDIR /data
CMD ["rofdd", "--help"]
