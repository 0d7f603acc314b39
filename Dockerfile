# A stage of its own, so that a backup or meter data left in the checkout is in no layer of the image.
FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/sldc && /opt/sldc/bin/pip install --no-cache-dir -c /source/constraints.txt /source

FROM python:3.11-slim
ENV PATH=/opt/sldc/bin:$PATH PYTHONUNBUFFERED=1 SLDC_DATA_DIR=/data SLDC_BIND=0.0.0.0:8000
COPY --from=build /opt/sldc /opt/sldc
RUN useradd --user-group --create-home --uid 10001 sldc && install -d -o sldc -g sldc -m 700 /data
USER sldc
WORKDIR /data
VOLUME /data
EXPOSE 8000
CMD ["sldc", "web"]
