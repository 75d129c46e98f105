apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: turnback
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: turnback}
---
# Only pods with the label turnback-client=true may connect, from any namespace.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: turnback
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: turnback}
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector: {}
          podSelector:
            matchLabels: {turnback-client: "true"}
      ports:
        - {port: grpc}
        - {port: https}
