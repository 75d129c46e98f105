# Build from the repository's root: docker build -f deploy/Dockerfile -t turnback .
FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY proto proto
COPY service service
COPY solvers solvers
RUN python -m venv /opt/turnback \
    && /opt/turnback/bin/pip install --no-cache-dir --constraint constraints.txt . \
    && /opt/turnback/bin/turnback prepare

FROM python:3.11-slim
COPY --from=build /opt/turnback /opt/turnback
RUN useradd --uid 10001 --create-home --home-dir /var/lib/turnback turnback
USER 10001
WORKDIR /var/lib/turnback
VOLUME /var/lib/turnback
# On these addresses the server does not start until it is given a certificate and credentials.
ENV PATH=/opt/turnback/bin:$PATH \
    TURNBACK_LISTEN=0.0.0.0:50051 \
    TURNBACK_HTTP=0.0.0.0:9464 \
    TURNBACK_LOG_FORMAT=json
EXPOSE 50051 9464
ENTRYPOINT ["turnback"]
CMD ["serve"]
