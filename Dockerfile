FROM python:3.11-slim
ENV PYTHONUNBUFFERED=1 SLDC_DATA_DIR=/data SLDC_BIND=0.0.0.0:8000
COPY . /source
RUN pip install --no-cache-dir -c /source/constraints.txt /source \
    && rm -r /source \
    && useradd --system --create-home --uid 10001 sldc \
    && install -d -o sldc -g sldc -m 700 /data
USER sldc
WORKDIR /data
VOLUME /data
EXPOSE 8000
CMD ["sldc", "web"]
