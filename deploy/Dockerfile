FROM python:3.11-slim AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY solver solver
COPY daemon daemon
RUN python -m venv /opt/meltplan && /opt/meltplan/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/meltplan /opt/meltplan
RUN useradd --system --uid 10001 meltplan && install --directory --owner meltplan /var/cache/meltplan
ENV PATH=/opt/meltplan/bin:$PATH
ENV NUMBA_CACHE_DIR=/var/cache/meltplan
USER 10001
EXPOSE 8390
ENTRYPOINT ["meltplan"]
CMD ["--help"]
