apiVersion: v1
kind: Service
metadata:
  name: turnback
  labels: {app.kubernetes.io/name: turnback}
spec:
  selector: {app.kubernetes.io/name: turnback}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
    - {name: https, port: 9464, targetPort: https}
---
# Its name gives every server's own address, since Prometheus must scrape each of them.
apiVersion: v1
kind: Service
metadata:
  name: turnback-metrics
  labels: {app.kubernetes.io/name: turnback}
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app.kubernetes.io/name: turnback}
  ports:
    - {name: https, port: 9464, targetPort: https}
