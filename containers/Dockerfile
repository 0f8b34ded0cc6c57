# somatin and MultiQC. Build from the repository's root with `make image`.
# The image runs as any user, and writes only to the working folder and /tmp.
ARG BASE=debian:bookworm-slim

FROM ${BASE} AS runtime
COPY containers/install.sh /opt/install.sh
RUN sh /opt/install.sh runtime

FROM runtime AS build
# For a mirror, or a folder of wheels mounted into the build.
ARG PIP_INDEX_URL
ARG PIP_NO_INDEX
ARG PIP_FIND_LINKS
# For another C compiler than the default.
ARG CC
COPY requirements /src/requirements
RUN sh /opt/install.sh dependencies /src
COPY . /src
RUN sh /opt/install.sh somatin /src

FROM runtime
LABEL org.opencontainers.image.title="somatin" \
      org.opencontainers.image.description="Somatic mutations when the normal sample is contaminated with tumor, or missing" \
      org.opencontainers.image.licenses="MIT"
COPY --from=build /opt/somatin /opt/somatin
ENV PATH=/opt/somatin/bin:$PATH LANG=C.UTF-8 MPLCONFIGDIR=/tmp/matplotlib
CMD ["somatin", "--help"]
