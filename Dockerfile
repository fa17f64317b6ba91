FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/clearrisk \
    && /opt/clearrisk/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/clearrisk /opt/clearrisk
ENV PATH=/opt/clearrisk/bin:$PATH \
    CLEARRISK_CACHE_DIR=/var/cache/clearrisk \
    CLEARRISK_DATA_DIR=/var/lib/clearrisk
RUN useradd --create-home --uid 10001 clearrisk \
    && install --directory --owner clearrisk "$CLEARRISK_CACHE_DIR" "$CLEARRISK_DATA_DIR"
USER 10001
WORKDIR /home/clearrisk
# For the builder's processor. On another kind, a container compiles again when it starts.
RUN ["clearrisk", "compile"]
EXPOSE 8000
ENTRYPOINT ["clearrisk"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
