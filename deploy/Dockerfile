# From the repository's root: docker build -f deploy/Dockerfile -t bama .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/bama && /opt/bama/bin/pip install --no-cache-dir -c constraints.txt .

FROM python:3.11-slim-bookworm
# osmium's wheel links against libexpat, which the slim image leaves out.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --system --uid 10001 --create-home --home-dir /var/lib/bama bama
COPY --from=build /opt/bama /opt/bama
ENV PATH=/opt/bama/bin:$PATH BAMA_HOST=0.0.0.0 BAMA_PORT=8000 BAMA_DATA_DIR=/var/lib/bama/data
USER 10001
WORKDIR /var/lib/bama
EXPOSE 8000
HEALTHCHECK --interval=5s --timeout=3s --start-period=60s \
    CMD ["python", "-I", "-S", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/readyz', timeout=2)"]
ENTRYPOINT ["bama"]
CMD ["serve"]
